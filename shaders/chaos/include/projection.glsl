// From a point of the attractor to the cell that it falls in. A cell is a pixel's column and row, each plus
// 1, in one number. Projections add that 1, so that the conversion to integers never meets a negative.

#include "point.glsl"
#include "rows.glsl"

const uint NO_CELL = 0u;

// The clamp keeps the conversion defined, and sends whatever misses the image to a cell outside it.
uint cell_at(vec2 place) {
    ivec2 whole = ivec2(clamp(place, 0.0, 32000.0));
    return uint(whole.y << 16 | whole.x);
}

ivec2 pixel_of(uint cell) {
    return ivec2(cell & 0xffffu, cell >> 16) - 1;
}

#ifdef IN_SPACE
// Its first three columns give wx, wy and a depth. In the last, w is x times the depth plus y, and z is the
// least depth that shows, which matters only with CUT defined.
#define Projection mat4

float depth_of(Projection projection, Point point) {
    return dot(projection[2].xyz, point.xyz) + projection[2].w;
}

uint cell_of(Projection projection, Point point) {
    float depth = depth_of(projection, point);
    vec2 place = vec4(point.xyz, 1.0) * mat2x4(projection);
    float w = projection[3].x * depth + projection[3].y;
#ifdef CUT
    return depth >= projection[3].z ? cell_at(place * (1.0 / max(w, 1e-20))) : NO_CELL;
#else
    return cell_at(place * (1.0 / w));
#endif
}

Projection projection_in(sampler2D list, uint index, out float value) {
    mat4 projection;
    for (int k = 0; k < 4; k++) projection[k] = texelFetch(list, place_of(4u * index + uint(k)), 0);
    value = projection[3].w;
    return projection;
}
#else
#define Projection mat3x2

float depth_of(Projection projection, Point point) {
    return 0.0;
}

uint cell_of(Projection projection, Point point) {
    return cell_at(projection[0] * point.x + projection[1] * point.y + projection[2]);
}

Projection projection_in(sampler2D list, uint index, out float value) {
    vec4 rest = texelFetch(list, place_of(2u * index + 1u), 0);
    value = rest.w;
    return mat3x2(texelFetch(list, place_of(2u * index), 0), rest.xy);
}
#endif
