#version 330 core
// Turns a histogram into a picture, by log-density tone mapping. Each fragment is one whole pixel.
//
// 1. A subpixel's density gives a *tone* from 0 to 1:
//        brightness (log(1 + density / knee) / log(1 + span))^(1 / gamma), cut off at 1.
// 2. The tone picks an *ink*, from the palette or from the maps' colours.
// 3. The tone also says how fully the ink covers the background.
// 4. A pixel is the mean of its subpixels in linear light, which is what anti-aliases the edges.
//
// With FLAT_INK defined, as for levels, the density is itself the covered share, and only step 4 applies.

#include "../include/palette.glsl"
#include "../include/finish.glsl"

uniform sampler2D histogram;  // density, then the maps' linear colours times density
uniform int supersample;      // the subpixels along a pixel's side
uniform bool by_map;          // whether the histogram holds colours
uniform float knee;           // the density below which the curve is straight
uniform float span;           // the density, in knees, at which it reaches the top
uniform vec3 highlight;       // what the maps' colours tend to where they are densest, in sRGB

// Any number or flag of the look (model/look.py) can be declared here, under its key.
uniform float gamma;
uniform float brightness;

out vec4 color;

// Below this ratio the sum 1 + ratio has too few digits left, and the series of the logarithm is better.
const float SERIES_BELOW = 1e-3;

// These are matters of taste, and reference/tone.py has the same values.
const float HIGHLIGHT_SHARE = 0.6;             // the most of the highlight that is mixed in
const vec2 HIGHLIGHT_TONES = vec2(0.55, 1.1);  // the tones between which it sets in
const float OPAQUE_TONE_BY_MAP = 0.8;          // from here on a map's colour hides the background
const float OPAQUE_TONE_BY_PALETTE = 0.3;      // and from here on the palette's does

float tone_of(float density) {
    float ratio = min(density / knee, 1e30);
    float logarithm = ratio < SERIES_BELOW ? ratio * (1.0 - ratio / 2.0) : log(1.0 + ratio);
    float height = max(logarithm / log(1.0 + span), 1e-30);
    float tone = min(brightness * pow(height, 1.0 / gamma), 1.0);
    return density > 0.0 ? tone : 0.0;
}

// The light of a subpixel, from its entry in the histogram.
vec4 shade(vec4 entry) {
    float tone = tone_of(entry.r);
    vec3 map_color = srgb_from_linear(min(entry.gba / max(entry.r, 1e-37), 1.0));
    float glare = HIGHLIGHT_SHARE * smoothstep(HIGHLIGHT_TONES.x, HIGHLIGHT_TONES.y, tone);
    vec3 ink = by_map ? mix(map_color, highlight, glare) : palette(tone);
    float opaque_tone = by_map ? OPAQUE_TONE_BY_MAP : OPAQUE_TONE_BY_PALETTE;
    float bare = max(1.0 - tone / opaque_tone, 0.0);
    return inked(ink, 1.0 - bare * bare);
}

// The light of a subpixel whose density is the share of it that is covered.
vec4 shade_flat(vec4 entry) {
    vec4 ink = vec4(entry.gba / max(entry.r, 1e-30), 1.0);
    return mix(inked(background, 0.0), ink, min(entry.r, 1.0));
}

void main() {
    ivec2 corner = ivec2(gl_FragCoord.xy) * supersample;

    // The target starts as the background. A software renderer saves work on a discard, but not on a branch.
    float densest = 0.0;
    for (int index = 0; index < supersample * supersample; index++) {
        ivec2 subpixel = corner + ivec2(index % supersample, index / supersample);
        densest = max(densest, texelFetch(histogram, subpixel, 0).r);
    }
    if (densest <= 0.0) discard;

    vec4 light = vec4(0.0);
    for (int row = 0; row < supersample; row++) {
        for (int column = 0; column < supersample; column++) {
            vec4 entry = texelFetch(histogram, corner + ivec2(column, row), 0);
#ifdef FLAT_INK
            light += shade_flat(entry);
#else
            light += shade(entry);
#endif
        }
    }
    color = finished(light / float(supersample * supersample));
}
