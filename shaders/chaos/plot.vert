#version 330 core
// Plots the table's points through pieces. An instance is a stretch of the table through one piece.

#include "include/hit.glsl"
#ifdef SOLID
#include "../include/depth_key.glsl"
#endif

uniform sampler2D table;
uniform sampler2D pieces;      // each a projection, and a hit's weight or a solid's label
uniform usampler2D stretches;  // each a piece and its first entry
uniform float repeats;         // the hits that each point stands for
uniform uint dither_key;

void main() {
    uvec2 stretch = texelFetch(stretches, place_of(uint(gl_InstanceID)), 0).xy;
    uint entry = stretch.y + uint(gl_VertexID);
    Point point = Point(texelFetch(table, place_of(entry), 0));
    float value;
    Projection projection = projection_in(pieces, stretch.x, value);
#ifdef SOLID
    float depth = clamp(depth_of(projection, point), 1.0, uintBitsToFloat(farthest_bits));
    place_hit(cell_of(projection, point), log2(depth) / log2(2.0 * uintBitsToFloat(farthest_bits)));
    hit = depth_key(depth_of(projection, point), uint(value));
#else
    place_hit(cell_of(projection, point), 0.5);
    // Equal weights would all round the same way in a large sum. These differ by more than its last digit.
    float dither = float((dither_key + (entry + stretch.x) * 0x9e3779b9u) >> 8) / 16777216.0;
    hit = value * repeats * (1.0 + (dither - 0.5) / 8.0);
#endif
}
