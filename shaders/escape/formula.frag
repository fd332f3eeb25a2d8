#version 330 core
// Finds escape times for formula maps, by a depth-first search of the branches that stay in a disc.
//
// There are BRANCHES distinct inverse maps, each a matrix followed by a formula. A point's *children* are its
// images under them, and its *depth* is 1 plus the steps that led to it. The search goes down into each child
// that lies in the disc, and a stack keeps the points that have children left to try.
//
// Maps with the same inverse count once, so for a Julia set this is the usual plain loop.

#include "escape.glsl"
#include "stack.glsl"
#include "../include/formula.glsl"

uniform mat3x2 world_from_pixel;
uniform mat3x2 before_formula[BRANCHES];
uniform vec3 disc;  // its centre and radius

const float MAX_RADII = 1e15;  // its square is still a float

// A point's squared distance from the disc's centre, in radii.
float squared_distance(vec2 point) {
    vec2 scaled = clamp((point - disc.xy) / disc.z, -MAX_RADII, MAX_RADII);
    return dot(scaled, scaled);
}

// Applies an inverse map, and gives the image's squared distance too. Outside the domain that is huge.
vec2 child_of(vec2 point, int inverse_map, out float child_distance) {
    lost = false;
    vec2 child = formula(inverse_map, before_formula[inverse_map] * vec3(point, 1.0));
    child_distance = lost ? INFINITELY_FAR : squared_distance(child);
    return child;
}

// `search` reports the time of a point, whose squared distance is `inside`.
#if BRANCHES == 1
void search(vec2 point, float inside) {
    bool ended = inside > 1.0;
    float depth = 1.0;
    float outside = INFINITELY_FAR;
    for (int step = 0; step < budget && !ended; step++) {
        point = child_of(point, 0, outside);
        ended = outside > 1.0 || depth >= cap;
        if (!ended) {
            inside = outside;
            depth += 1.0;
        }
    }
    float best = 0.0;
    if (inside <= 1.0) best = depth + (ended ? smooth_fraction(inside, outside) : 0.0);
    report(best, ended);
}
#else
void search(vec2 point, float inside) {
    bool ended = inside > 1.0;
    bool complete = true;
    float depth = 1.0;
    float best = 0.0;
    vec4 stack[STACK];  // a point, its depth, and the inverse map to try next
    int height = 0;
    int next = 0;
    for (int step = 0; step < budget && !ended; step++) {
        float outside;
        vec2 child = child_of(point, next, outside);
        float fraction = outside > 1.0 ? smooth_fraction(inside, outside) : 1.0;
        best = max(best, depth + fraction);
        next++;
        if (outside <= 1.0) {
            // Go down into the child, and remember the parent if it has more to try.
            if (next < BRANCHES) {
                complete = complete && height < STACK;
                if (height < STACK) {
                    STORE(stack, height, vec4(point, depth, next));
                    height++;
                }
            }
            point = child;
            depth += 1.0;
            next = 0;
        } else if (next == BRANCHES && height > 0) {
            // A dead end: go back to the last point that has children left.
            vec4 top = stack[--height];
            point = top.xy;
            depth = top.z;
            next = int(top.w);
        }
        inside = squared_distance(point);
        ended = next == BRANCHES || best >= cap;
    }
    report(best, complete && ended);
}
#endif

void main() {
    vec2 point = world_from_pixel * vec3(gl_FragCoord.xy * pixel_from_fragment, 1.0);
    // A pixel that is not wanted counts as outside the disc, so its search ends at once.
    float inside = is_wanted() ? squared_distance(point) : 2.0;
    search(point, inside);
}
