#version 430
// Plots the table's points through pieces. This is where nearly all the time goes.
//
// A piece is a small copy of the attractor, with the camera folded into its matrix. One work group does
// one job: a run of the table through a few pieces. A thread loads its points once and keeps them in
// registers, so the inner loop is two multiply-adds and one atomic, and the hits of a group fall close
// together.

#include "include/counts.glsl"

layout(local_size_x = GROUP_SIZE) in;

struct Piece {
    vec4 matrix;  // by columns, from the attractor's unit frame to pixels
    vec2 offset;
    float weight;
    float unused;
};

struct Job {
    uint first_piece;
    uint piece_count;
    uint first_entry;
    uint entry_mask;
};

layout(std430, binding = 3) readonly buffer Table { vec2 table[]; };
layout(std430, binding = 4) readonly buffer Pieces { Piece pieces[]; };
layout(std430, binding = 5) readonly buffer Jobs { Job jobs[]; };

uniform uint first_job;
uniform uint dither_key;

const int POINTS = JOB_POINTS / GROUP_SIZE;

void main() {
    Job job = jobs[first_job + gl_WorkGroupID.x];
    vec2 points[POINTS];
    for (int k = 0; k < POINTS; k++) {
        points[k] = table[job.first_entry + ((uint(k * GROUP_SIZE) + gl_LocalInvocationID.x) & job.entry_mask)];
    }
    // Weights are rounded up or down at random, evenly across threads, so that they are right on average.
    float dither = float((dither_key + gl_GlobalInvocationID.x * 0x9e3779b9u) >> 8) / 16777216.0;

    for (uint index = 0u; index < job.piece_count; index++) {
        Piece piece = pieces[job.first_piece + index];
        uint weight = uint(piece.weight) + uint(dither < fract(piece.weight));
        for (int k = 0; k < POINTS; k++) {
            count_hit(piece.matrix.xy * points[k].x + piece.matrix.zw * points[k].y + piece.offset, weight);
        }
    }
}
