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
#include "include/projection.glsl"
#ifdef SOLID
#include "include/depth_key.glsl"
#endif

layout(local_size_x = GROUP_SIZE) in;

struct Piece {
    Projection projection;  // from the attractor's unit frame
    float value;            // a hit's weight, or a solid's label
};

struct Job {
    uint first_piece;
    uint piece_count;
    uint first_slot;  // the run's first entry in the table, plus the job's place in the run
    uint run_mask;    // the run's length, a power of two, less 1
};

layout(std430, binding = 3) readonly buffer Table { Point table[]; };
layout(std430, binding = 4) readonly buffer Pieces { Piece pieces[]; };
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

void main() {
    Job job = jobs[first_job + gl_WorkGroupID.x];
    Point points[POINTS];
    for (int k = 0; k < POINTS; k++) {
        points[k] = table[entry_of(job, gl_LocalInvocationID.x * uint(POINTS) + uint(k))];
    }
    // Weights are rounded up or down at random, evenly across threads, so that they are right on average.
    float dither = float((dither_key + gl_GlobalInvocationID.x * 0x9e3779b9u) >> 8) / 16777216.0;

    for (uint index = 0u; index < job.piece_count; index++) {
        Piece piece = pieces[job.first_piece + index];
        uint weight = uint(piece.value) + uint(dither < fract(piece.value));
        float depths[POINTS];
        uint cells[POINTS];
        uint cell = 0xffffffffu;
        for (int k = 0; k < POINTS; k++) {
            cells[k] = cell_of(piece.projection, points[k]);
#ifdef SOLID
            depths[k] = depth_of(piece.projection, points[k]);
#endif
            cell = min(cell, cells[k]);
        }
        // Visit the distinct cells in rising order. For one that is done, the gap wraps round and is huge.
        for (uint left = uint(POINTS); left > 0u;) {
            uint hits = 0u;
            uint gap = 0xffffffffu;
            float nearest = 1e38;
            for (int k = 0; k < POINTS; k++) {
                hits += uint(cells[k] == cell);
                gap = min(gap, cells[k] - (cell + 1u));
#ifdef SOLID
                nearest = cells[k] == cell ? min(nearest, depths[k]) : nearest;
#endif
            }
#ifdef SOLID
            keep_nearest(cell, depth_key(nearest, uint(piece.value)));
#else
            count_hits(cell, hits * weight);
#endif
            left -= hits;
            cell += 1u + gap;
        }
    }
}
