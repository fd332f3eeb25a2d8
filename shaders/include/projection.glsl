// From a point of the attractor to the cell that it falls in.

#include "point.glsl"

const uint NO_CELL = 0u;

// A pixel's column and row, each plus 1, in one number. The clamp keeps the conversion defined, and sends
// whatever misses the image to a cell outside it.
uint cell_at(vec2 pixel) {
    ivec2 place = ivec2(floor(clamp(pixel, -1.0, 32000.0))) + 1;
    return uint(place.y << 16 | place.x);
}

#ifdef IN_SPACE
// Its columns give the pixel's (wx, wy, w), and a depth that is below 1 for a point that is cut away.
#define Projection mat4

float depth_of(Projection projection, Point point) {
    return dot(projection[3].xyz, point.xyz) + projection[3].w;
}

uint cell_of(Projection projection, Point point) {
    vec3 clip = (vec4(point.xyz, 1.0) * projection).xyz;
    uint cell = cell_at(clip.xy * (1.0 / max(clip.z, 1e-20)));
    return depth_of(projection, point) >= 1.0 ? cell : NO_CELL;
}
#else
#define Projection mat3x2

uint cell_of(Projection projection, Point point) {
    return cell_at(projection[0] * point.x + projection[1] * point.y + projection[2]);
}
#endif
