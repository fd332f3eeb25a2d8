#version 330 core
// Shades a surface that is known only by its depth in each subpixel. Each fragment is one whole pixel.
//
// For each subpixel:
// 1. The neighbours on a small *ring* give the normal.
// 2. The neighbours on a wide spiral, the *taps*, give the *openness*: each one that rises above the tangent
//    plane hides some of the sky. They are read from the *overview*, so that a tile needs no wide margin.
// 3. A key light, a fill light and the sky, all fixed to the camera, light the paint and add a gleam.
// 4. *Haze* mixes in the background with depth.
// Every term is continuous, so that rounding cannot flip a pixel.
//
// Vectors are in lens space (x right, y up, z away), in units of one subpixel at the point being shaded.

#include "../include/palette.glsl"
#include "../include/finish.glsl"

uniform sampler2D depths;     // 0 where there is nothing
uniform usampler2D digits;    // the map whose colour each subpixel has
uniform sampler2D overview;   // the depths of the whole picture, perhaps coarser
uniform vec3 overview_place;  // this picture's corner in the whole, and the subpixels to one of the overview
uniform vec2 overview_depth;  // a depth d of the overview is x d + y here
uniform sampler2D colors;     // linear, one for each map
uniform sampler2D taps;       // offsets, in one row for each subpixel of a pixel
uniform bool by_map;          // whether the paint comes from `colors`, and not from the palette
uniform int supersample;      // the subpixels along a pixel's side
uniform int ring;             // its radius, in subpixels
uniform vec2 center;          // the subpixel that the camera points at
uniform vec2 pixel_size;      // at a depth d, a subpixel is x d + y wide
uniform vec2 haze;            // the depth of the front, and the thickness of most of what shows
uniform float gain;           // the factor on all light
uniform float gamma;

out vec4 color;

const float FAR_AWAY = 1e6;      // where a missing neighbour is taken to be
const float MAX_BEHIND = 100.0;  // in thicknesses of the haze; by then nothing shows

// The numbers from here on are matters of taste, and reference/lighting.py has the same values.
const float EDGE_LENGTH_TO_4 = 64.0;  // a spoke of the ring counts half when its length^4 is this
const float FACING_BIAS = 0.05;       // turns a point with no neighbours toward the eye

const float SHADOW_REACH_SQUARED = 32.0;  // a tap counts half at sqrt(this) times its offset on screen
const float LEAST_RISE = 0.08;            // the sine of the elevation below which a tap hides nothing
const float OCCLUSION_STRENGTH = 6.5;

const vec3 TO_KEY = vec3(-0.48, 0.64, -0.6);
const vec3 KEY_COLOR = vec3(1.1, 1.02, 0.9);
const float KEY_WRAP = 0.1;       // lets the key light reach a little round the side
const float KEY_IN_SHADE = 0.15;  // the share of it that reaches a point with no openness
const float KEY_IN_OPEN = 0.85;   // and the share that needs openness
const vec3 TO_FILL = vec3(0.8, 0.0, -0.6);
const vec3 FILL_COLOR = vec3(0.13, 0.16, 0.24);
const vec3 SKY_COLOR = vec3(0.15, 0.16, 0.19);
const float SKY_FROM_ABOVE = 0.4;  // how much more of the sky a face gets that looks up

const vec3 GLEAM_NORMAL = vec3(-0.2683, 0.3578, -0.8944);  // halfway between the key light and the eye
const float GLEAM_STRENGTH = 0.1;
const float GLEAM_SHARPNESS = 20.0;

const float PALETTE_AT_BACK = 0.3;  // the palette's position far away
const float PALETTE_RISE = 0.6;     // how much higher it is at the front
const float PALETTE_FALLOFF = 0.8;  // for each thickness of the haze
const float HAZE_DENSITY = 0.24;    // likewise

// The vector to a neighbour's point, which is `offset` away on screen and `rise` deeper.
// If there is no such point, it leads far away.
vec3 way_to(ivec2 pixel, vec2 offset, bool is_there, float rise) {
    float away = is_there ? min(rise, FAR_AWAY) : FAR_AWAY;
    // In perspective, a deeper point on the same ray lies further from the axis.
    vec2 from_axis = vec2(pixel) + offset + 0.5 - center;
    return vec3(offset + from_axis * pixel_size.x * away, away);
}

float depth_in(sampler2D surface, ivec2 pixel) {
    return texelFetch(surface, clamp(pixel, ivec2(0), textureSize(surface, 0) - 1), 0).r;
}

// The normal at a subpixel that is `size` wide. Each pair of *spokes*, the vectors to neighbours on the ring,
// spans a facet, and the normal is the sum of theirs.
vec3 normal_at(ivec2 pixel, float depth, float size) {
    const ivec2 AROUND[8] = ivec2[](
        ivec2(1, 0), ivec2(1, 1), ivec2(0, 1), ivec2(-1, 1),
        ivec2(-1, 0), ivec2(-1, -1), ivec2(0, -1), ivec2(1, -1)
    );
    vec3 spokes[8];
    for (int k = 0; k < 8; k++) {
        ivec2 offset = AROUND[k] * ring;
        float other = depth_in(depths, pixel + offset);
        vec3 way = way_to(pixel, vec2(offset), other > 0.0, (other - depth) / size) / float(ring);
        // A neighbour across an edge is far away, and counts for little.
        float squared = dot(way, way);
        spokes[k] = way / (1.0 + squared * squared / EDGE_LENGTH_TO_4);
    }
    vec3 sum = vec3(0.0, 0.0, -FACING_BIAS);
    for (int k = 0; k < 8; k++) sum += cross(spokes[(k + 2) & 7], spokes[k]);
    return normalize(sum);
}

// How much of the sky a subpixel sees, from 0 to 1. It uses the row `tap_row` of the taps.
float openness_at(ivec2 pixel, int tap_row, float depth, float size, vec3 normal) {
    float hidden = 0.0;
    int count = depth > 0.0 ? textureSize(taps, 0).x : 0;
    for (int k = 0; k < count; k++) {
        // Find the tap's point in the overview.
        vec2 offset = texelFetch(taps, ivec2(k, tap_row), 0).xy;
        vec2 here = vec2(pixel) + 0.5 + overview_place.xy;
        vec2 there = floor((here + offset) / overview_place.z);
        float other = depth_in(overview, ivec2(there));
        float rise = (overview_depth.x * other + overview_depth.y - depth) / size;
        vec3 way = way_to(pixel, (there + 0.5) * overview_place.z - here, other > 0.0, rise);

        // It hides by the sine of its elevation. Something far in front casts no shadow here.
        float squared = max(dot(way, way), 1.0);
        float closeness = 1.0 / (1.0 + squared / (SHADOW_REACH_SQUARED * dot(offset, offset)));
        float sine = dot(normal, way) * inversesqrt(squared);
        hidden += max(sine - LEAST_RISE, 0.0) * closeness;
    }
    return exp(-OCCLUSION_STRENGTH * hidden / float(textureSize(taps, 0).x));
}

// A subpixel's own linear colour: that of its map, or the palette's for how far it is behind the front.
vec3 paint_at(ivec2 pixel, float behind) {
    if (by_map) return texelFetch(colors, ivec2(texelFetch(digits, pixel, 0).r, 0), 0).rgb;
    return linear_from_srgb(palette(PALETTE_AT_BACK + PALETTE_RISE * exp(-PALETTE_FALLOFF * behind)));
}

// The light that falls on a point, from the key light, the fill light and the sky.
vec3 light_on(vec3 normal, float openness) {
    float key = max(dot(normal, TO_KEY) + KEY_WRAP, 0.0);
    float fill = max(dot(normal, TO_FILL), 0.0);
    vec3 direct = KEY_COLOR * key * (KEY_IN_SHADE + KEY_IN_OPEN * openness);
    vec3 ambient = FILL_COLOR * fill + SKY_COLOR * (1.0 + SKY_FROM_ABOVE * normal.y);
    return direct + ambient * openness;
}

// The light of one subpixel, in the form that finish.glsl averages.
vec4 shade(ivec2 pixel, int tap_row) {
    float depth = texelFetch(depths, pixel, 0).r;
    if (depth <= 0.0) return inked(background, 0.0);
    float size = pixel_size.x * depth + pixel_size.y;
    vec3 normal = normal_at(pixel, depth, size);
    float openness = openness_at(pixel, tap_row, depth, size, normal);
    float behind = clamp((depth - haze.x) / haze.y, 0.0, MAX_BEHIND);

    vec3 paint = paint_at(pixel, behind);
    vec3 light = light_on(normal, openness);
    float gleam = GLEAM_STRENGTH * pow(max(dot(normal, GLEAM_NORMAL), 1e-3), GLEAM_SHARPNESS) * openness;
    vec3 exposed = max(gain * (paint * light + gleam), 1e-9);
    vec3 lit = srgb_from_linear(min(pow(exposed, vec3(1.0 / gamma)), 1.0));
    float clearness = exp(-HAZE_DENSITY * behind);
    return inked(mix(background, lit, clearness), 1.0);
}

void main() {
    ivec2 corner = ivec2(gl_FragCoord.xy) * supersample;
    int count = supersample * supersample;

    // The target starts as the background, so an empty pixel is done.
    float deepest = 0.0;
    for (int index = 0; index < count; index++) {
        ivec2 subpixel = corner + ivec2(index % supersample, index / supersample);
        deepest = max(deepest, depth_in(depths, subpixel));
    }
    if (deepest <= 0.0) discard;

    vec4 light = vec4(0.0);
    for (int index = 0; index < count; index++) {
        ivec2 subpixel = corner + ivec2(index % supersample, index / supersample);
        light += shade(subpixel, index);
    }
    color = finished(light / float(count));
}
