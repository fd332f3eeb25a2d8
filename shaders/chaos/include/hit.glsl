// Makes the vertex a point in the middle of a cell's pixel, so that no driver's rounding can move it.

#include "projection.glsl"

uniform vec2 size;

#ifdef SOLID
flat out uint hit;
#else
flat out float hit;
#endif

// `depth` is from 0 to 1. A cell outside the picture is clipped.
void place_hit(uint cell, float depth) {
    gl_Position = vec4((vec2(pixel_of(cell)) + 0.5) / size * 2.0 - 1.0, 2.0 * depth - 1.0, 1.0);
}
