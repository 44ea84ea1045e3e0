// Where there is nothing to draw. Unlike a clear, it spares the depth buffer unless that is asked for.

#include "output.glsl"

void main() {
    write_pixel(vec3(0.0), 0.0);
}
