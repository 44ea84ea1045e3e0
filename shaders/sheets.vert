// The two surfaces as meshes, with a corner at each texel of their depths. There is no vertex buffer:
// each instance is a strip from west to east, and the front's and the back's take turns from the top down.

#include "head.glsl"
#include "crossings.glsl"

uniform ivec2 first_corner;  // of the part that is drawn. Row -1 is the north pole, and columns go on round.

out vec4 point;  // fractions across and down the panorama, 1 / distance, and the gap between the two in that
flat out int is_back;

void main() {
    ivec2 size = textureSize(depths, 0);
    is_back = gl_InstanceID & 1;
    ivec2 corner = first_corner + ivec2(gl_VertexID >> 1, (gl_InstanceID >> 1) + (gl_VertexID & 1));
    // Corners that meet at the seam must be equal to the last bit, or the mesh cracks.
    ivec2 texel = ivec2(corner.x < size.x ? corner.x : corner.x - size.x, clamp(corner.y, 0, size.y - 1));
    vec2 both = min(texelFetch(depths, texel, 0).rg * DEPTH_RANGE, nearest_allowed(head_position));
    point.xy = vec2(corner.x + 0.5, clamp(corner.y + 0.5, 0.0, size.y)) / vec2(size);
    point.zw = vec2(is_back == 1 ? both.y : both.x, abs(both.x - both.y));
    vec3 toward = direction_of(panorama_angles(vec2((texel.x + 0.5) / size.x, point.y)));
    gl_Position = clip_position(texel.y == corner.y ? toward : vec3(0.0, sign(toward.y), 0.0), point.z);
    // Where the two coincide the back stands for both, so the front goes just past the far plane.
    if (is_back == 0 && point.w == 0.0) gl_Position.z = gl_Position.w + 2e-6;
}
