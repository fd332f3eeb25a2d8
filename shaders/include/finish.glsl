// The last steps of any picture: laying ink on the background, and turning subpixels into a pixel.
// A subpixel is held as linear light times alpha, and then alpha. In that form subpixels can be averaged.

#include "srgb.glsl"

uniform vec3 background;  // in sRGB
uniform bool transparent;

// The subpixel in which an sRGB ink covers a share of the background.
// Ink is the colour that the tone map or the lighting chose. It is mixed in sRGB, to fade evenly.
// In a transparent picture that share becomes the alpha, and the background is left out.
vec4 inked(vec3 ink, float share) {
    vec3 srgb = transparent ? ink : mix(background, ink, share);
    float alpha = transparent ? share : 1.0;
    return vec4(linear_from_srgb(srgb), 1.0) * alpha;
}

// A pixel's sRGB colour and alpha, from the mean of its subpixels.
vec4 finished(vec4 mean) {
    if (mean.a > 0.0) {
        vec3 light = min(mean.rgb / mean.a, 1.0);
        return vec4(srgb_from_linear(light), mean.a);
    }
    // A viewer that ignores alpha then shows the background.
    return vec4(background, 0.0);
}
