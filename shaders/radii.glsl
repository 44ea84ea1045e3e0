// The twin of `inverse_radii` in viewer/msi/geometry.py.

uniform vec2 inverse_radii;  // the nearest layer's, and the step to the next
uniform int last_layer;

float inverse_radius(int layer) {
    return inverse_radii.x + inverse_radii.y * float(layer);
}
