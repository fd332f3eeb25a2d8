// From the mean of a pixel's subpixels to its colour. A subpixel is linear light times alpha, and alpha.

#include "srgb.glsl"

uniform vec3 background;
uniform bool transparent;

// An sRGB ink that covers a share of the background.
vec4 inked(vec3 ink, float share) {
    vec3 light = linear_from_srgb(transparent ? ink : mix(background, ink, share));
    return vec4(light, 1.0) * (transparent ? share : 1.0);
}

vec4 finished(vec4 mean) {
    return mean.a > 0.0 ? vec4(srgb_from_linear(min(mean.rgb / mean.a, 1.0)), mean.a) : vec4(background, 0.0);
}
