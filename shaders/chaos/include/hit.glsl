// How a vertex shader records a hit: it draws a point, whose value `hit` goes to hit.frag.

#include "projection.glsl"

uniform vec2 size;  // of the target, in pixels

#ifdef SOLID
flat out uint hit;  // a depth key
#else
flat out float hit;  // a weight
#endif

// Puts the vertex in the middle of a bin's pixel, so that no driver's rounding can move it.
// `depth` is from 0 to 1. A bin outside the picture is clipped.
void place_hit(uint bin, float depth) {
    vec2 middle = vec2(pixel_of(bin)) + 0.5;
    gl_Position = vec4(middle / size * 2.0 - 1.0, 2.0 * depth - 1.0, 1.0);
}
