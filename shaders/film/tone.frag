#version 330 core
// Log-density tone mapping.
//
// A subpixel's density gives a level from 0 to 1. The level picks an ink, from the palette or from the
// maps' colours, and says how fully the ink covers the background. A pixel is the mean of its subpixels in
// linear light, which is what anti-aliases the edges.

#include "../include/palette.glsl"
#include "../include/finish.glsl"

uniform sampler2D sums;  // density, then the maps' linear colours times density
uniform int supersample;
uniform bool by_map;
uniform float knee;
uniform float span;
uniform float gamma;
uniform float brightness;
uniform vec3 highlight;

out vec4 color;

vec4 shade(vec4 sum) {
    float ratio = min(sum.r / knee, 1e30);
    // Below 2^-10 the sum 1 + ratio has too few digits left, and the series is better.
    float logarithm = ratio < 1e-3 ? ratio * (1.0 - ratio / 2.0) : log(1.0 + ratio);
    float level = min(brightness * pow(max(logarithm / log(1.0 + span), 1e-30), 1.0 / gamma), 1.0);
    level = sum.r > 0.0 ? level : 0.0;
    vec3 own = srgb_from_linear(min(sum.gba / max(sum.r, 1e-37), 1.0));
    vec3 ink = by_map ? mix(own, highlight, 0.6 * smoothstep(0.55, 1.1, level)) : palette(level);
    float bare = max(1.0 - level / (by_map ? 0.8 : 0.3), 0.0);
    return inked(ink, 1.0 - bare * bare);
}

void main() {
    ivec2 corner = ivec2(gl_FragCoord.xy) * supersample;
    // The target starts as the background. A software renderer saves work on a discard, but not on a branch.
    float most = 0.0;
    for (int hand = 0; hand < supersample * supersample; hand++) {
        most = max(most, texelFetch(sums, corner + ivec2(hand % supersample, hand / supersample), 0).r);
    }
    if (most <= 0.0) discard;

    vec4 light = vec4(0.0);
    for (int row = 0; row < supersample; row++) {
        for (int column = 0; column < supersample; column++) {
            vec4 sum = texelFetch(sums, corner + ivec2(column, row), 0);
#ifdef FLAT_INK
            // For levels, a sum is the share of the subpixel that is covered.
            light += mix(inked(background, 0.0), vec4(sum.gba / max(sum.r, 1e-30), 1.0), min(sum.r, 1.0));
#else
            light += shade(sum);
#endif
        }
    }
    color = finished(light / float(supersample * supersample));
}
