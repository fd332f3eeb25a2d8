#version 330 core
// Shades a surface that is known only by its depth in each subpixel.
//
// The neighbours on a small ring give the normal. Neighbours on a wide spiral give the occlusion: each one
// that rises above the tangent plane hides some of the sky. Lights are fixed to the camera, and haze mixes
// in the background with depth. Every term is continuous, so that rounding cannot flip a pixel.
//
// Vectors are in lens space (x right, y up, z away), in units of one subpixel at the point being shaded.

#include "../include/palette.glsl"
#include "../include/finish.glsl"

uniform sampler2D depths;   // 0 where there is nothing
uniform usampler2D digits;
uniform sampler2D overview;    // depths of the whole picture, perhaps coarser, so that a tile needs no more
uniform vec3 overview_place;   // this picture's corner in the whole, and the subpixels to one of the overview
uniform vec2 overview_depth;   // its depth d is x d + y here
uniform sampler2D colors;   // linear, one a map
uniform sampler2D taps;     // one row for each subpixel of a pixel
uniform bool by_map;
uniform int supersample;
uniform int ring;
uniform vec2 center;        // the subpixel that the camera points at
uniform vec2 pixel_size;    // at a depth d, a subpixel is x d + y wide
uniform vec2 haze;          // the front, and the depth of most of what shows
uniform float gain;
uniform float gamma;

out vec4 color;

const vec3 KEY = vec3(-0.48, 0.64, -0.6);
const vec3 FILL = vec3(0.8, 0.0, -0.6);
const vec3 GLEAM = vec3(-0.2683, 0.3578, -0.8944);  // halfway between the key light and the eye

// The way to a neighbour's point. Where there is none, it leads far away.
vec3 way_to(ivec2 pixel, vec2 offset, bool is_there, float rise) {
    float away = is_there ? min(rise, 1e6) : 1e6;
    return vec3(offset + (vec2(pixel) + offset + 0.5 - center) * pixel_size.x * away, away);
}

float depth_in(sampler2D surface, ivec2 pixel) {
    return texelFetch(surface, clamp(pixel, ivec2(0), textureSize(surface, 0) - 1), 0).r;
}

// Each pair of neighbours spans a facet. Those across an edge are far away, and count for little.
vec3 normal_at(ivec2 pixel, float depth, float size) {
    const ivec2 AROUND[8] = ivec2[](
        ivec2(1, 0), ivec2(1, 1), ivec2(0, 1), ivec2(-1, 1), ivec2(-1, 0), ivec2(-1, -1), ivec2(0, -1), ivec2(1, -1));
    vec3 spokes[8];
    for (int k = 0; k < 8; k++) {
        float other = depth_in(depths, pixel + AROUND[k] * ring);
        vec3 way = way_to(pixel, vec2(AROUND[k] * ring), other > 0.0, (other - depth) / size) / float(ring);
        float squared = dot(way, way);
        spokes[k] = way / (1.0 + squared * squared / 64.0);
    }
    vec3 sum = vec3(0.0, 0.0, -0.05);
    for (int k = 0; k < 8; k++) sum += cross(spokes[(k + 2) & 7], spokes[k]);
    return normalize(sum);
}

float openness_at(ivec2 pixel, int hand, float depth, float size, vec3 normal) {
    float hidden = 0.0;
    int count = depth > 0.0 ? textureSize(taps, 0).x : 0;
    for (int k = 0; k < count; k++) {
        vec2 offset = texelFetch(taps, ivec2(k, hand), 0).xy;
        vec2 here = vec2(pixel) + 0.5 + overview_place.xy;
        vec2 there = floor((here + offset) / overview_place.z);
        float other = depth_in(overview, ivec2(there));
        float rise = (overview_depth.x * other + overview_depth.y - depth) / size;
        vec3 way = way_to(pixel, (there + 0.5) * overview_place.z - here, other > 0.0, rise);
        float squared = max(dot(way, way), 1.0);
        // Something far in front casts no shadow here.
        float closeness = 1.0 / (1.0 + squared / (32.0 * dot(offset, offset)));
        hidden += max(dot(normal, way) * inversesqrt(squared) - 0.08, 0.0) * closeness;
    }
    return exp(-6.5 * hidden / float(textureSize(taps, 0).x));
}

vec4 shade(ivec2 pixel, int hand) {
    float depth = texelFetch(depths, pixel, 0).r;
    if (depth <= 0.0) return inked(background, 0.0);
    float size = pixel_size.x * depth + pixel_size.y;
    vec3 normal = normal_at(pixel, depth, size);
    float openness = openness_at(pixel, hand, depth, size, normal);
    float behind = clamp((depth - haze.x) / haze.y, 0.0, 100.0);

    vec3 paint = by_map ? texelFetch(colors, ivec2(texelFetch(digits, pixel, 0).r, 0), 0).rgb
                        : linear_from_srgb(palette(0.3 + 0.6 * exp(-0.8 * behind)));
    float key = max(dot(normal, KEY) + 0.1, 0.0), fill = max(dot(normal, FILL), 0.0);
    vec3 light = vec3(1.1, 1.02, 0.9) * key * (0.15 + 0.85 * openness)
               + (vec3(0.13, 0.16, 0.24) * fill + vec3(0.15, 0.16, 0.19) * (1.0 + 0.4 * normal.y)) * openness;
    float gleam = 0.1 * pow(max(dot(normal, GLEAM), 1e-3), 20.0) * openness;
    vec3 lit = min(pow(max(gain * (paint * light + gleam), 1e-9), vec3(1.0 / gamma)), 1.0);
    vec3 clear = srgb_from_linear(lit);
    return inked(mix(background, clear, exp(-0.24 * behind)), 1.0);
}

void main() {
    ivec2 corner = ivec2(gl_FragCoord.xy) * supersample;
    float most = 0.0;
    for (int hand = 0; hand < supersample * supersample; hand++) {
        most = max(most, depth_in(depths, corner + ivec2(hand % supersample, hand / supersample)));
    }
    // The target starts as the background.
    if (most <= 0.0) discard;

    vec4 light = vec4(0.0);
    for (int hand = 0; hand < supersample * supersample; hand++) {
        light += shade(corner + ivec2(hand % supersample, hand / supersample), hand);
    }
    color = finished(light / float(supersample * supersample));
}
