// An eye in the MSI's axes and units, and its field of view: see viewer/render/camera.py.

layout(std140) uniform Camera {
    vec4 viewport;  // x, y, width and height in pixels
    vec4 tangents;  // of the field of view: left, up, right, down
    vec3 head_position;
    float eye_offset;  // for ODS: how far to the right of the head this eye is
    mat3 head_rotation;
};

const float CLIP_NEAR = 0.001;  // nothing is depth-tested, so this only has to be nearer than every point

// Of the point that lies `toward` at the distance 1 / `inverse`, which may be endless.
vec4 clip_position(vec3 toward, float inverse) {
    vec3 seen = (toward - head_position * inverse) * head_rotation;
    vec2 low = tangents.xw, high = tangents.zy;
    return vec4((2.0 * seen.xy + (high + low) * seen.z) / (high - low), -seen.z - 2.0 * CLIP_NEAR, -seen.z);
}
