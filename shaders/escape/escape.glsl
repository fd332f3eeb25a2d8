// What both escape-time searches share.
//
// A search may take `budget` steps. If it has not ended by then, or the driver ends its loop, or its stack
// overflows, it gives minus one minus the time found so far, so that nothing is cut short unseen.

uniform float cap;
uniform int budget;
uniform vec2 pixel_from_fragment;  // the scale of a subpixel along each axis

uniform sampler2D wanted;  // for each whole pixel, whether to search its subpixels

out float time;

bool is_wanted() {
    return texelFetch(wanted, ivec2(gl_FragCoord.xy * pixel_from_fragment), 0).r > 0.0;
}

// How far a branch got toward its next step, from the squared distances, in radii of the disc, of its last
// point inside and its first outside. It runs from 0 to 1 between the two edges, so times are continuous.
float smooth_fraction(float inside, float outside) {
    float depth = 2.0 - 2.0 * sqrt(min(inside, 1.0));
    return min(depth / (depth + log(clamp(outside, 1.0, 1e30)) + 1e-20), 0.9999);
}

void report(float best, bool complete) {
    time = best >= cap ? cap : complete ? best : -1.0 - best;
}
