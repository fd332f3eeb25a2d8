#version 330 core
// The share of a subpixel that a triangle covers, exactly; or that a stroke with round ends does, nearly.
// Blending adds them up, so triangles that share an edge leave no seam.

flat in vec2 a;
flat in vec2 b;
flat in vec2 c;
flat in vec4 ink;

uniform float half_width;
uniform bool is_speck;

layout(location = 0) out vec4 sums;
layout(location = 1) out float area;

// The signed area of the unit square that lies below an edge.
float area_below(vec2 start, vec2 end) {
    vec2 xs = clamp(vec2(start.x, end.x), 0.0, 1.0);
    if (xs.x == xs.y) return 0.0;
    vec2 ys = start.y + (end.y - start.y) * clamp((xs - start.x) / (end.x - start.x), 0.0, 1.0);
    float low = min(ys.x, ys.y);
    float high = max(ys.x, ys.y);
    vec2 within = clamp(vec2(low, high), 0.0, 1.0);
    float summed = (within.y - within.x) * (within.x + within.y) / 2.0 + max(high - max(low, 1.0), 0.0);
    return (xs.y - xs.x) * (high - low > 1e-6 ? summed / (high - low) : within.x);
}

float stroke_ink(vec2 start, vec2 end) {
    vec2 side = end - start;
    vec2 from = gl_FragCoord.xy - start;
    float gap = length(from - side * clamp(dot(from, side) / max(dot(side, side), 1e-12), 0.0, 1.0));
    return clamp(half_width + 0.5 - gap, 0.0, 1.0);
}

// A speck is the parallelogram with these three corners. For a triangle, the fourth repeats the third.
float covered_share() {
    vec2 origin = gl_FragCoord.xy - 0.5;
    vec2 p = a - origin, q = b - origin, r = c - origin;
    vec2 s = is_speck ? p + r - q : r;
    float share = abs(area_below(p, q) + area_below(q, r) + area_below(r, s) + area_below(s, p));
    // The edges cancel outside the shape, but for rounding.
    return share < 2e-7 ? 0.0 : share;
}

void main() {
    float covered = half_width > 0.0 && !is_speck ? 0.0 : covered_share();
    float inked = is_speck ? stroke_ink((a + c) / 2.0, (a + c) / 2.0) : half_width > 0.0 ? stroke_ink(a, b) : covered;
    area = covered * ink.a;
    sums = inked * vec4(1.0, ink.rgb);
}
