// What both escape-time searches share. Each finds the time of the point at the centre of one subpixel.
//
// A *branch* is a sequence of inverse maps applied to the point. The point's *time* is the length of its
// longest branch that stays in a disc, up to `cap`.
//
// A search may take `budget` steps. If it has not ended by then, or the driver ends its loop, or its stack
// overflows, it gives minus one minus the time found so far, so that nothing is cut short unseen.

uniform float cap;  // the time of a point that never escapes
uniform int budget;
uniform vec2 pixel_from_fragment;  // the scale of a subpixel along each axis
uniform sampler2D wanted;          // for each whole pixel, whether to search its subpixels

out float time;

const float INFINITELY_FAR = 1e30;  // as a squared distance
const float MAX_FRACTION = 0.9999;  // below 1, so that a time's whole part is its count of steps

bool is_wanted() {
    return texelFetch(wanted, ivec2(gl_FragCoord.xy * pixel_from_fragment), 0).r > 0.0;
}

// How far a branch got toward its next step, from the squared distances, in radii of the disc, of its last
// point inside and its first outside. It runs from 0 to 1 between the two edges, so times are continuous.
float smooth_fraction(float inside, float outside) {
    // Near the rim, each of these is twice its point's distance from it.
    float depth = 2.0 - 2.0 * sqrt(min(inside, 1.0));
    float overshoot = log(clamp(outside, 1.0, INFINITELY_FAR));
    return min(depth / (depth + overshoot + 1e-20), MAX_FRACTION);
}

// Writes the result, given the longest time found and whether every branch was followed.
void report(float best, bool complete) {
    if (best >= cap) time = cap;
    else if (complete) time = best;
    else time = -1.0 - best;
}
