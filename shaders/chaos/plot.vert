#version 330 core
// Plots the point table through pieces. This is the twin of plot.comp for the blending engine.
//
// An instance is a *stretch*: some neighbouring entries of the table, through one piece. Each vertex is one
// of those entries, and becomes a point of one pixel.

#include "include/dither.glsl"
#include "include/hit.glsl"
#ifdef SOLID
#include "../include/depth_key.glsl"
#endif

uniform sampler2D table;
uniform sampler2D pieces;      // each a projection, and a hit's weight or a solid's label
uniform usampler2D stretches;  // each a piece and a first entry
uniform uint first_stretch;    // of this slice
uniform uint dither_key;
uniform float repeats;         // the hits that each point stands for

// Equal weights would all round the same way in a large sum. Spread over this share of themselves, they
// differ by more than its last digit: see POINTS_PER_FOLD in gpu/chaos/blending.py.
const float WEIGHT_SPREAD = 1.0 / 8.0;

void main() {
    uvec2 stretch = texelFetch(stretches, texel_of(first_stretch + uint(gl_InstanceID)), 0).xy;
    uint piece = stretch.x;
    uint entry = stretch.y + uint(gl_VertexID);
    Point point = Point(texelFetch(table, texel_of(entry), 0));
    float value;
    Projection projection = projection_in(pieces, piece, value);
    uint bin = bin_of(projection, point);
#ifdef SOLID
    // The depth test is on the logarithm, which keeps far points apart as well as near ones.
    float depth = depth_of(projection, point);
    float farthest = uintBitsToFloat(farthest_bits);
    float tested_depth = log2(clamp(depth, 1.0, farthest)) / log2(2.0 * farthest);
    place_hit(bin, tested_depth);
    hit = depth_key(depth, uint(value));
#else
    place_hit(bin, 0.5);
    float jitter = (dither_at(dither_key, entry + piece) - 0.5) * WEIGHT_SPREAD;
    hit = value * repeats * (1.0 + jitter);
#endif
}
