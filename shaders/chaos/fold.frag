#version 330 core
// Folds an engine's counts into the histogram. It scales each count, and blending adds the result.

#ifdef FLOAT_COUNTS
uniform sampler2D counts;
#else
uniform usampler2D counts;
#endif
uniform vec4 value_per_count;  // a density, and then the linear colour times that density

out vec4 addend;

void main() {
    // A 1D set is counted in one row, which every row of its band reads.
    ivec2 pixel = min(ivec2(gl_FragCoord.xy), textureSize(counts, 0) - 1);
    addend = float(texelFetch(counts, pixel, 0).r) * value_per_count;
}
