#version 330 core
// The share of a subpixel that a triangle covers, exactly; or that a stroke with round ends does, nearly.
// Blending adds them up, so triangles that share an edge leave no seam.

flat in vec2 a;
flat in vec2 b;
flat in vec2 c;
flat in vec4 ink;

uniform float half_width;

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

void main() {
    float covered;
    if (half_width > 0.0) {
        vec2 side = b - a;
        vec2 from = gl_FragCoord.xy - a;
        float gap = length(from - side * clamp(dot(from, side) / max(dot(side, side), 1e-12), 0.0, 1.0));
        covered = clamp(half_width + 0.5 - gap, 0.0, 1.0);
        area = 0.0;
    } else {
        vec2 origin = gl_FragCoord.xy - 0.5;
        covered = abs(area_below(a - origin, b - origin) + area_below(b - origin, c - origin) + area_below(c - origin, a - origin));
        // The three edges cancel outside the triangle, but for rounding.
        if (covered < 2e-7) covered = 0.0;
        area = covered * ink.a;
    }
    sums = covered * vec4(1.0, ink.rgb);
}
