#version 330 core
// Works out how much of a subpixel one mark covers. Blending adds the marks up, so triangles that share an
// edge leave no seam.
//
// A mark has *ink*, which the picture shows, and *area*, which the raw array counts. There are three kinds:
//
//   triangle  Its ink and area are both the exact share of the subpixel that it covers.
//   stroke    A line from a to b with round ends. Its ink fades over one subpixel, and it has no area.
//   speck     A piece too small to see. Its area is that of the parallelogram with corners a, b and c, and
//             its ink is a dot in the middle of that.
//
// An exact share is the sum, round the outline, of the signed area of the subpixel below each edge.

flat in vec2 a;  // the corners, in subpixels
flat in vec2 b;
flat in vec2 c;
flat in vec4 ink;  // linear colour, and the factor on the area

uniform float half_width;  // of a stroke or a speck's dot; 0 for triangles
uniform bool is_speck;

layout(location = 0) out vec4 histogram;  // the inked share, then the colour times that share
layout(location = 1) out float area;

const float LEVEL_RISE = 1e-6;      // an edge that rises by less counts as level
const float ROUNDING_SHARE = 2e-7;  // outside the shape the edges cancel, but for about this much

// The signed area of the unit square that lies below an edge.
float area_below(vec2 start, vec2 end) {
    // Cut the edge to the square's width.
    vec2 xs = clamp(vec2(start.x, end.x), 0.0, 1.0);
    if (xs.x == xs.y) return 0.0;
    vec2 ys = start.y + (end.y - start.y) * clamp((xs - start.x) / (end.x - start.x), 0.0, 1.0);
    float low = min(ys.x, ys.y);
    float high = max(ys.x, ys.y);
    // Integrate clamp(y, 0, 1) from low to high: the part within the square, and the part above it.
    vec2 within = clamp(vec2(low, high), 0.0, 1.0);
    float integral = (within.y - within.x) * (within.x + within.y) / 2.0 + max(high - max(low, 1.0), 0.0);
    float mean_height = high - low > LEVEL_RISE ? integral / (high - low) : within.x;
    return (xs.y - xs.x) * mean_height;
}

// The share of this subpixel that a stroke inks, going by its distance from the nearest point of the line.
float stroke_ink(vec2 start, vec2 end) {
    vec2 side = end - start;
    vec2 from_start = gl_FragCoord.xy - start;
    float along = clamp(dot(from_start, side) / max(dot(side, side), 1e-12), 0.0, 1.0);
    float gap = length(from_start - side * along);
    return clamp(half_width + 0.5 - gap, 0.0, 1.0);
}

// The share of this subpixel that a triangle or a speck's parallelogram covers.
float covered_share() {
    vec2 origin = gl_FragCoord.xy - 0.5;
    vec2 p = a - origin;
    vec2 q = b - origin;
    vec2 r = c - origin;
    // A triangle's fourth corner repeats its third.
    vec2 s = is_speck ? p + r - q : r;
    float share = abs(area_below(p, q) + area_below(q, r) + area_below(r, s) + area_below(s, p));
    return share < ROUNDING_SHARE ? 0.0 : share;
}

void main() {
    bool is_stroke = half_width > 0.0 && !is_speck;
    float covered = is_stroke ? 0.0 : covered_share();
    float inked;
    if (is_speck) {
        vec2 middle = (a + c) / 2.0;
        inked = stroke_ink(middle, middle);
    } else if (half_width > 0.0) {
        inked = stroke_ink(a, b);
    } else {
        inked = covered;
    }
    area = covered * ink.a;
    histogram = inked * vec4(1.0, ink.rgb);
}
