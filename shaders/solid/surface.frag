#version 330 core
// Unpacks the depth key of each subpixel into a depth and a label, and fills pinholes.
//
// A subpixel that lies behind both of two opposite neighbours is a pinhole that the points missed, or a gap
// too fine to see. It takes the key of the farther of the two. A plane is unchanged, however it slants.

#include "../include/depth_key.glsl"

uniform usampler2D keys;  // larger is nearer, and 0 is nothing

layout(location = 0) out float depth;
layout(location = 1) out uint label;

uint key_at(ivec2 pixel) {
    return texelFetch(keys, clamp(pixel, ivec2(0), textureSize(keys, 0) - 1), 0).r;
}

// The key of the farther of the two neighbours that lie one step to either side.
uint bridge(ivec2 pixel, ivec2 way) {
    return min(key_at(pixel + way), key_at(pixel - way));
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    uint straight = max(bridge(pixel, ivec2(1, 0)), bridge(pixel, ivec2(0, 1)));
    uint slanted = max(bridge(pixel, ivec2(1, 1)), bridge(pixel, ivec2(1, -1)));
    uint key = max(key_at(pixel), max(straight, slanted));
    depth = depth_in(key);
    label = label_in(key);
}
