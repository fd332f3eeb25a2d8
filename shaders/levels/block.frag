#version 330 core
// Writes a block's depth and label. The depth test keeps those of the nearest block in each subpixel.

in float depth;
flat in uint label;  // the map whose colour the block has

uniform float farthest;  // depths run from 1 to this

layout(location = 0) out float nearest_depth;
layout(location = 1) out uint nearest_label;

void main() {
    nearest_depth = max(depth, 1.0);
    nearest_label = label;
    // The test is on the logarithm, which keeps far blocks apart as well as near ones.
    gl_FragDepth = log2(nearest_depth) / log2(2.0 * farthest);
}
