#version 330 core
// Log-density tone mapping.
//
// A subpixel's density gives a level from 0 to 1. The level picks an ink, from the palette or from the
// maps' colours, and says how fully the ink covers the background. A pixel is the mean of its subpixels in
// linear light, which is what anti-aliases the edges.

#include "include/palette.glsl"
#include "include/srgb.glsl"

uniform sampler2D sums;  // density, then the maps' linear colours times density
uniform int supersample;
uniform bool by_map;
uniform float knee;
uniform float span;
uniform float gamma;
uniform float brightness;
uniform vec3 background;
uniform vec3 highlight;

out vec4 color;

vec3 shade(vec4 sum) {
    if (sum.r <= 0.0) return background;
    float ratio = min(sum.r / knee, 1e30);
    // Below 2^-10 the sum 1 + ratio has too few digits left, and the series is better.
    float logarithm = ratio < 1e-3 ? ratio * (1.0 - ratio / 2.0) : log(1.0 + ratio);
    float level = min(brightness * pow(max(logarithm / log(1.0 + span), 1e-30), 1.0 / gamma), 1.0);
    if (by_map) {
        vec3 ink = mix(srgb_from_linear(min(sum.gba / sum.r, 1.0)), highlight, 0.6 * smoothstep(0.55, 1.1, level));
        float bare = max(1.0 - level / 0.8, 0.0);
        return mix(ink, background, bare * bare);
    }
    float bare = max(1.0 - level / 0.3, 0.0);
    return mix(palette(level), background, bare * bare);
}

void main() {
    ivec2 corner = ivec2(gl_FragCoord.xy) * supersample;
    // The target starts as the background. A software renderer saves work on a discard, but not on a branch.
    float most = 0.0;
    for (int hand = 0; hand < supersample * supersample; hand++) {
        most = max(most, texelFetch(sums, corner + ivec2(hand % supersample, hand / supersample), 0).r);
    }
    if (most <= 0.0) discard;

    vec3 light = vec3(0.0);
    for (int row = 0; row < supersample; row++) {
        for (int column = 0; column < supersample; column++) {
            vec4 sum = texelFetch(sums, corner + ivec2(column, row), 0);
#ifdef FLAT_INK
            // For levels, a sum is the share of the subpixel that is covered.
            light += mix(linear_from_srgb(background), sum.gba / max(sum.r, 1e-30), min(sum.r, 1.0));
#else
            light += linear_from_srgb(shade(sum));
#endif
        }
    }
    color = vec4(srgb_from_linear(light / float(supersample * supersample)), 1.0);
}
