#version 330 core
// The depth test is on the logarithm, which keeps far blocks apart as well as near ones.

in float depth;
flat in uint label;

uniform float farthest;

layout(location = 0) out float nearest_depth;
layout(location = 1) out uint nearest_label;

void main() {
    nearest_depth = max(depth, 1.0);
    nearest_label = label;
    gl_FragDepth = log2(nearest_depth) / log2(2.0 * farthest);
}
