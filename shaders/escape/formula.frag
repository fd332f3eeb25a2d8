#version 330 core
// Escape time for formula maps: a depth-first search of the branches of inverse maps that stay in a disc.
// Maps with the same inverse are one branch, so for a Julia set this is the usual plain loop.

#include "escape.glsl"
#include "../include/formula.glsl"

uniform mat3x2 world_from_pixel;
uniform mat3x2 before_formula[BRANCHES];
uniform vec3 disc;  // its centre and radius

float squared_distance(vec2 point) {
    vec2 scaled = clamp((point - disc.xy) / disc.z, -1e15, 1e15);
    return dot(scaled, scaled);
}

void main() {
    vec2 point = world_from_pixel * vec3(gl_FragCoord.xy * pixel_from_fragment, 1.0);
    float inside = is_wanted() ? squared_distance(point) : 2.0;
    bool ended = inside > 1.0;
    float depth = 1.0;
    float best = 0.0;
    bool complete = true;
#if BRANCHES == 1
    float outside = 1e30;
    for (int step = 0; step < budget && !ended; step++) {
        lost = false;
        point = formula(0, before_formula[0] * vec3(point, 1.0));
        outside = lost ? 1e30 : squared_distance(point);
        ended = outside > 1.0 || depth >= cap;
        if (!ended) {
            inside = outside;
            depth += 1.0;
        }
    }
    if (inside <= 1.0) best = depth + (ended ? smooth_fraction(inside, outside) : 0.0);
#else
    vec4 stack[STACK];  // a point, its depth, and the branch to take next
    int height = 0;
    int next = 0;
    for (int step = 0; step < budget && !ended; step++) {
        lost = false;
        vec2 child = formula(next, before_formula[next] * vec3(point, 1.0));
        float outside = lost ? 1e30 : squared_distance(child);
        best = max(best, depth + (outside > 1.0 ? smooth_fraction(inside, outside) : 1.0));
        next++;
        if (outside <= 1.0) {
            if (next < BRANCHES) {
                complete = complete && height < STACK;
                if (height < STACK) stack[height++] = vec4(point, depth, next);
            }
            point = child;
            depth += 1.0;
            next = 0;
        } else if (next == BRANCHES && height > 0) {
            vec4 top = stack[--height];
            point = top.xy;
            depth = top.z;
            next = int(top.w);
        }
        inside = squared_distance(point);
        ended = next == BRANCHES || best >= cap;
    }
#endif
    report(best, complete && ended);
}
