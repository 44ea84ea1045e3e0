// Where a direction lies in an eye's picture: the twin of viewer/msi/lens.py, whose terms these are.
// viewer/render/lenses.py gives the numbers. Directions need not be of unit length.

#include "geometry.glsl"

// Software GL is slow to index by a value that differs from pixel to pixel.
#define OF_EYE(pair) (eye == 0 ? pair[0] : pair[1])

struct Place {
    vec2 at;
    float margin;
    vec4 bounds;
};

const float ENDLESS = 4.0;
const vec4 WHOLE_PICTURE = vec4(0.0, 0.0, 1.0, 1.0);

uniform vec4 lens_shape[2], lens_more[2];

Place boxed(vec2 at, vec2 fractions_per_radian, float margin) {
    vec2 margins = (0.5 - abs(at - 0.5)) / fractions_per_radian;
    return Place(at, min(margin, min(margins.x, margins.y)), WHOLE_PICTURE);
}

#if LENS == WHOLE_SPHERE
Place lens_place(int eye, vec3 direction) {
    return Place(panorama_position(angles_of(direction)), ENDLESS, WHOLE_PICTURE);
}

#elif LENS == EQUIRECT
// The shape is the middle's azimuth, the top's elevation and the two spans. More is the north and south
// edge and half the span across, each endless where there is no such edge.
Place lens_place(int eye, vec3 direction) {
    vec4 shape = OF_EYE(lens_shape), edges = OF_EYE(lens_more);
    vec2 angles = angles_of(direction);
    float from_middle = mod(angles.x - shape.x + PI, 2.0 * PI) - PI;
    float level = sqrt(dot(direction.xz, direction.xz) / dot(direction, direction));
    float sideways = edges.z > PI ? ENDLESS : (edges.z - abs(from_middle)) * level;
    vec2 at = vec2(from_middle, shape.y - angles.y) / shape.zw + vec2(0.5, 0.0);
    return Place(at, min(sideways, min(edges.x - angles.y, angles.y - edges.y)), WHOLE_PICTURE);
}

#elif LENS == FISHEYE
// The shape is the centre and the radius. More is half the angle, and the bulge.
Place lens_place(int eye, vec3 direction) {
    vec4 shape = OF_EYE(lens_shape), more = OF_EYE(lens_more);
    float sideways = max(length(direction.xy), 1e-9), off_axis = upper_angle(sideways, -direction.z);
    float share = min(off_axis / more.x, 1.0), reach = share + more.y * (share - share * share * share);
    vec2 at = shape.xy + shape.zw * vec2(direction.x, -direction.y) * (reach / sideways);
    return boxed(at, shape.zw * (1.0 + more.y) / more.x, more.x - off_axis);
}

#elif LENS == FLAT
// The shape is the fractions per radian.
Place lens_place(int eye, vec3 direction) {
    vec2 scale = OF_EYE(lens_shape).xy;
    vec2 at = 0.5 + scale * vec2(direction.x, -direction.y) / max(-direction.z, 1e-3);
    return boxed(at, scale, -direction.z * ENDLESS);
}

#elif LENS == MESH
uniform sampler2DArray lens_table;

Place lens_place(int eye, vec3 direction) {
    vec3 read = textureLod(lens_table, vec3(panorama_position(angles_of(direction)), eye), 0.0).xyz;
    return Place(read.xy, read.z, WHOLE_PICTURE);
}

#else  // a cube. Its faces are constants, as they seldom change: FACE_BOXES and FACE_TURNS, for each eye.
Place lens_place(int eye, vec3 direction) {
    vec3 size = abs(direction), d = direction;
    bool is_x = size.x >= max(size.y, size.z), is_y = !is_x && size.y >= size.z;
    float outward = is_x ? d.x : is_y ? d.y : d.z;
    vec2 on_face = is_x ? vec2(d.z / outward, -d.y / size.x)
                 : is_y ? vec2(d.x / size.y, -d.z / outward) : vec2(-d.x / outward, -d.y / size.z);
#if LENS == EAC
    on_face = vec2(small_atan(on_face.x), small_atan(on_face.y)) * (4.0 / PI);
#endif
    const vec4 boxes[12] = vec4[](FACE_BOXES), turns[12] = vec4[](FACE_TURNS);
#define OF_SIDE(all, n) (outward > 0.0 ? (eye == 0 ? all[n] : all[n + 6]) : (eye == 0 ? all[n + 1] : all[n + 7]))
#define OF_FACE(all) (is_x ? OF_SIDE(all, 0) : is_y ? OF_SIDE(all, 2) : OF_SIDE(all, 4))
    vec4 box = OF_FACE(boxes), turn = OF_FACE(turns);
    return Place((box.xy + box.zw) / 2.0 + turn.xy * on_face.x + turn.zw * on_face.y, ENDLESS, box);
}
#endif
