#version 430
// Plots the table's points through pieces. This is where nearly all the time goes.
//
// A piece is a small copy of the attractor, with the camera folded into its matrix. One work group does
// one job: part of a run of the table, through a few pieces. A thread loads its points once and keeps them
// in registers. They have neighbouring addresses, so through a small piece they fall in very few pixels,
// and the thread spends one atomic on each of those pixels and not one on each point.
//
// A pixel adds up its hits. With SOLID defined, it keeps the nearest one instead.

#include "include/counts.glsl"
#ifdef SOLID
#include "../include/depth_key.glsl"
#endif

layout(local_size_x = GROUP_SIZE) in;

struct Job {
    uint first_piece;
    uint piece_count;
    uint first_slot;  // the run's first entry in the table, plus the job's place in the run
    uint run_mask;    // the run's length, a power of two, less 1
};

uniform sampler2D table;
uniform sampler2D pieces;  // each a projection, and a hit's weight or a solid's label
layout(std430, binding = 5) readonly buffer Jobs { Job jobs[]; };

uniform uint first_job;
uniform uint dither_key;

const int POINTS = JOB_POINTS / GROUP_SIZE;

// Reversing the bits of a slot's number visits a run of the table in the order of its addresses. A run
// shorter than a job repeats each of its points.
uint entry_of(Job job, uint slot) {
    int bits = max(bitCount(job.run_mask), findMSB(JOB_POINTS));
    uint place = bitfieldReverse((job.first_slot & job.run_mask) + slot) >> (32 - bits);
    return (job.first_slot & ~job.run_mask) + (place & job.run_mask);
}

// Visits the distinct cells in rising order. For one that is done, the gap wraps round and is huge.
void plot(uint cells[POINTS], float depths[POINTS], uint value) {
    uint cell = 0xffffffffu;
    for (int k = 0; k < POINTS; k++) cell = min(cell, cells[k]);
    for (uint left = uint(POINTS); left > 0u;) {
        uint hits = 0u;
        uint gap = 0xffffffffu;
        float nearest = 1e38;
        for (int k = 0; k < POINTS; k++) {
            hits += uint(cells[k] == cell);
            gap = min(gap, cells[k] - (cell + 1u));
            nearest = min(nearest, cells[k] == cell ? depths[k] : 1e38);
        }
#ifdef SOLID
        keep_nearest(cell, depth_key(nearest, value));
#else
        count_hits(cell, hits * value);
#endif
        left -= hits;
        cell += 1u + gap;
    }
}

void main() {
    Job job = jobs[first_job + gl_WorkGroupID.x];
    // Weights are rounded up or down at random, evenly across threads, so that they are right on average.
    float dither = float((dither_key + gl_GlobalInvocationID.x * 0x9e3779b9u) >> 8) / 16777216.0;
    Point points[POINTS];
    for (int k = 0; k < POINTS; k++) {
        uint entry = entry_of(job, gl_LocalInvocationID.x * uint(POINTS) + uint(k));
        points[k] = Point(texelFetch(table, place_of(entry), 0));
    }
    for (uint index = 0u; index < job.piece_count; index++) {
        float value;
        Projection projection = projection_in(pieces, job.first_piece + index, value);
        uint cells[POINTS];
        float depths[POINTS];
        for (int k = 0; k < POINTS; k++) {
            cells[k] = cell_of(projection, points[k]);
            depths[k] = depth_of(projection, points[k]);
        }
        plot(cells, depths, uint(value) + uint(dither < fract(value)));
    }
}
