// The two surfaces as meshes, with a corner at each texel of their depths. There is no vertex buffer:
// each instance is a strip around the panorama, first the front's from the top down, and then the back's.

#include "head.glsl"
#include "crossings.glsl"

out vec3 point;  // fractions across and down the panorama, and 1 / distance
flat out int is_back;

void main() {
    ivec2 size = textureSize(depths, 0);
    is_back = int(gl_InstanceID > size.y);
    ivec2 corner = ivec2(gl_VertexID >> 1, gl_InstanceID - is_back * (size.y + 1) - 1 + (gl_VertexID & 1));
    // Corners that meet at the seam must be equal to the last bit, or the mesh cracks.
    ivec2 texel = ivec2(corner.x == size.x ? 0 : corner.x, clamp(corner.y, 0, size.y - 1));
    vec2 both = texelFetch(depths, texel, 0).rg * DEPTH_RANGE;
    point.xy = vec2(corner.x + 0.5, clamp(corner.y + 0.5, 0.0, size.y)) / vec2(size);
    point.z = min(is_back == 1 ? both.y : both.x, nearest_allowed(head_position));
    vec3 toward = direction_of(panorama_angles(vec2((texel.x + 0.5) / size.x, point.y)));
    gl_Position = clip_position(texel.y == corner.y ? toward : vec3(0.0, sign(toward.y), 0.0), point.z);
}
