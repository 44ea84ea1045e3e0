// The twin of viewer/msi/geometry.py. Angles are (azimuth, elevation).

const float PI = 3.14159265358979;

// Fractions across and down a whole panorama.
vec2 panorama_position(vec2 angles) {
    return angles / vec2(2.0 * PI, -PI) + 0.5;
}

vec2 panorama_angles(vec2 position) {
    return (position - 0.5) * vec2(2.0 * PI, -PI);
}

vec3 direction_of(vec2 angles) {
    float level = cos(angles.y);
    return vec3(level * sin(angles.x), sin(angles.y), -level * cos(angles.x));
}

// From -1 to 1, right to 2e-6. GLSL promises no precision for its own.
float small_atan(float x) {
    float s = x * x;
    return x * (0.99997726 + s * (-0.33262347 + s * (0.19354346 + s * (-0.11643287 + s * (0.05265332 - s * 0.0117212)))));
}

// The angle of (x, y) where y is not negative.
float upper_angle(float y, float x) {
    float level = abs(x);
    float angle = PI / 4.0 + small_atan((y - level) / (y + level + 1e-20));
    return x < 0.0 ? PI - angle : angle;
}

vec2 angles_of(vec3 point) {
    float azimuth = upper_angle(abs(point.x), -point.z), elevation = upper_angle(abs(point.y), length(point.xz));
    return vec2(point.x < 0.0 ? -azimuth : azimuth, point.y < 0.0 ? -elevation : elevation);
}
