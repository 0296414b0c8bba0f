/* The solvers for C99, over memory that the caller owns. Each name means what it means in <graff/graff.hpp>.
 * Matrices are stored by rows. A struct that starts with `size` may gain members at its end; the others are final. */
#ifndef GRAFF_H
#define GRAFF_H

/* NOLINTBEGIN(modernize-*, readability-identifier-naming): this is C */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "graff/config.hpp"

#ifdef __cplusplus
extern "C" {
#endif

#if GRAFF_FLOAT
typedef float graff_real;
#else
typedef double graff_real;
#endif

/* The linker's names carry the precision, so that a program that was compiled with another GRAFF_FLOAT than its library
 * fails to link. The plain names stay, for other toolchains and languages. */
#if defined(__GNUC__) && defined(__ELF__)
#if GRAFF_FLOAT
#define GRAFF_LINK_NAME(name) #name "_float"
#else
#define GRAFF_LINK_NAME(name) #name "_double"
#endif
#define GRAFF_LINKED(name) __asm__(GRAFF_LINK_NAME(name))
#else
#define GRAFF_LINKED(name)
#endif

/* The enumerations travel as integers, since ARM compilers disagree on the size of an enum. */
typedef uint8_t graff_status;
enum {
  /* Verdicts. Act only on GRAFF_OK. */
  GRAFF_OK,
  GRAFF_AMBIGUOUS,
  GRAFF_DEGENERATE,
  GRAFF_NO_CONSENSUS,
  /* Faults in the feature that bad_index and bad_side name. */
  GRAFF_NOT_FINITE,
  GRAFF_ZERO_LENGTH,
  GRAFF_COLLINEAR,
  GRAFF_WRONG_KIND,
  /* Faults in the call. */
  GRAFF_TOO_FEW_PAIRS,
  GRAFF_TOO_MANY_PAIRS,
  GRAFF_BAD_WORKSPACE,
  GRAFF_BAD_NOISE,
  GRAFF_BAD_CAMERA,
  GRAFF_BAD_POSE,
  GRAFF_BAD_GRAVITY,
  GRAFF_BAD_CALL = 255 /* A null pointer, a wrong `size`, or an option that is none of its constants. */
};
enum { GRAFF_POINT, GRAFF_LINE, GRAFF_PLANE };
enum { GRAFF_MISMATCH_NONE, GRAFF_MISMATCH_MIRROR, GRAFF_MISMATCH_SCALE, GRAFF_MISMATCH_CAMERA };
enum { GRAFF_LENS_NONE, GRAFF_LENS_RADIAL_TANGENTIAL, GRAFF_LENS_EQUIDISTANT };
enum { GRAFF_SIDE_TARGET, GRAFF_SIDE_SOURCE };
enum { GRAFF_METHOD_WHOLE_POSE, GRAFF_METHOD_TWO_STAGE };
enum { GRAFF_PROOF_NONE, GRAFF_PROOF_STANDARD, GRAFF_PROOF_FULL };
enum { GRAFF_WEIGHTING_NOISE, GRAFF_WEIGHTING_EQUAL };
enum { GRAFF_LOSS_SQUARED, GRAFF_LOSS_HUBER, GRAFF_LOSS_CAUCHY, GRAFF_LOSS_MIXTURE };
enum { GRAFF_STOP_FINISHED, GRAFF_STOP_EFFORT, GRAFF_STOP_BUDGET, GRAFF_STOP_DEADLINE };
enum {
  GRAFF_LM_COST_CONVERGED,
  GRAFF_LM_STEP_CONVERGED,
  GRAFF_LM_ITERATION_LIMIT,
  GRAFF_LM_INTERRUPTED,
  GRAFF_LM_NOT_FINITE
};

typedef struct graff_feature {
  uint8_t kind;            /* GRAFF_POINT, GRAFF_LINE or GRAFF_PLANE */
  graff_real points[3][3]; /* One, two or three points on it */
  graff_real noise_scale;  /* Its noise, as a multiple of the option: usually 1. 0 marks it as exact. */
} graff_feature;

typedef struct graff_pair {
  graff_feature target;
  graff_feature source;
} graff_pair;

typedef struct graff_line_match {
  graff_real image[2][2];
  graff_real world[2][3];
} graff_line_match;

typedef struct graff_point_match {
  graff_real image[2];
  graff_real world[3];
} graff_point_match;

typedef struct graff_camera {
  graff_real fx, fy, cx, cy, skew;
} graff_camera;

typedef struct graff_lens {
  uint8_t model;       /* GRAFF_LENS_NONE, _RADIAL_TANGENTIAL or _EQUIDISTANT */
  graff_real terms[8]; /* In OpenCV's order, and then zeros */
} graff_lens;

/* x -> rotation x + translation */
typedef struct graff_pose {
  graff_real rotation[3][3];
  graff_real translation[3];
} graff_pose;

typedef struct graff_prior {
  graff_pose target_from_source;
  graff_real max_angle_rad;
  graff_real max_distance;
} graff_prior;

typedef struct graff_gravity {
  graff_real down_in_target[3];
  graff_real down_in_source[3];
  graff_real tolerance_rad;
} graff_gravity;

/* Start from graff_default_options(). */
typedef struct graff_neighbourhood {
  graff_real angle_rad;
  graff_real distance; /* 0 takes 5% of the source's radius */
} graff_neighbourhood;

typedef struct graff_options {
  size_t size;
  graff_real noise; /* The standard deviation of each coordinate, or of each pixel coordinate */
  bool planar;
  uint8_t method;
  uint8_t proof;
  uint8_t weighting;
  uint8_t loss;
  int threads;
  const graff_prior* prior;     /* Or null */
  const graff_gravity* gravity; /* Or null */
  uint64_t budget;
  uint64_t deadline_us;
  /* Your own threads, or null. It calls task(context, index) once for each index below count, and waits for all. */
  void (*parallel_for)(void* pool, int count, void (*task)(void* context, int index), void* context);
  void* pool;
  graff_neighbourhood neighbourhood;
} graff_options;

typedef struct graff_rival {
  graff_pose target_from_source;
  uint32_t inlier_count;
} graff_rival;

/* Declare it as: graff_result result = GRAFF_RESULT_INIT; */
typedef struct graff_result {
  size_t size;
  graff_status status;
  uint8_t stop;
  uint8_t refinement_stop;
  uint8_t bad_side;
  uint32_t bad_index;
  graff_pose target_from_source;
  graff_real covariance[6][6]; /* Of (x, y, z, rx, ry, rz), in the target frame */
  graff_real noise;
  const uint32_t* inliers; /* In the workspace, until its next call */
  const uint32_t* matches; /* From graff_localize(): the map feature of each inlier. Otherwise null. */
  uint32_t inlier_count;
  uint32_t upper_bound;
  bool certified;
  uint8_t rival_count;
  uint8_t free_count;
  graff_rival rivals[3];
  graff_real free_directions[6][6]; /* One a row */
  uint64_t work;
  /* A result whose `size` ends before these is filled up to there. */
  graff_real observed_noise;
  graff_real inlier_noise;
  graff_real log_false_alarms;
  graff_real target_per_source;
  uint64_t mismatch; /* GRAFF_MISMATCH_NONE, _MIRROR, _SCALE or _CAMERA */
  /* And likewise before these. */
  uint32_t rival_bound;
  bool unique;
  graff_neighbourhood neighbourhood;
  graff_real source_centre[4]; /* x, y, z and 1 */
} graff_result;

/* A result that no call has filled. A zeroed one would read as GRAFF_OK. */
#ifdef __cplusplus
#define GRAFF_RESULT_INIT             \
  ([] {                               \
    graff_result unfilled{};          \
    unfilled.size = sizeof unfilled;  \
    unfilled.status = GRAFF_BAD_CALL; \
    return unfilled;                  \
  }())
#else
#define GRAFF_RESULT_INIT \
  { .size = sizeof(graff_result), .status = GRAFF_BAD_CALL }
#endif

typedef struct graff_workspace {
  void* memory; /* At any alignment */
  size_t bytes; /* At least GRAFF_WORKSPACE_BYTES(pairs, queue_nodes, threads) */
  size_t pairs;
  size_t queue_nodes;
  size_t threads;
} graff_workspace;

#define GRAFF_WORKSPACE_BYTES(pairs, queue_nodes, threads)                               \
  (((size_t)(pairs) + 15) / 16 * 16 *                                                    \
       (128 + 43 * sizeof(graff_real) + ((pairs) > 64 ? 143 : 90) * (size_t)(threads)) + \
   1280 * sizeof(graff_real) + 12 * (size_t)(queue_nodes) + 1900 * (size_t)(threads))

/* Defines a static workspace `name`, and its memory. */
#define GRAFF_STATIC_WORKSPACE(name, pairs, queue_nodes, threads)                         \
  static unsigned char name##_memory[GRAFF_WORKSPACE_BYTES(pairs, queue_nodes, threads)]; \
  static const graff_workspace name = {name##_memory, sizeof name##_memory, (pairs), (queue_nodes), (threads)}

/* A handle to a prepared map, valid while its memory lives and stays in place. Threads may share it. */
typedef struct graff_map {
  graff_status status;
  uint32_t bad_index;
  const void* index; /* Ours */
} graff_map;

#define GRAFF_MAP_BYTES(features) (((size_t)(features) + 15) / 16 * 16 * (178 + sizeof(graff_feature)) + 2560)

/* Call it as: graff_default_options(&options, sizeof options); */
void graff_default_options(graff_options* options, size_t size) GRAFF_LINKED(graff_default_options);

/* Each solver fills `result` and returns its status, which it writes even where `size` is wrong. Null options are the
 * defaults. */

graff_status graff_align(const graff_pair* pairs, size_t count, const graff_options* options,
                         const graff_workspace* workspace, graff_result* result) GRAFF_LINKED(graff_align);

graff_status graff_pnl(const graff_line_match* matches, size_t count, const graff_camera* camera,
                       const graff_options* options, const graff_workspace* workspace, graff_result* result)
    GRAFF_LINKED(graff_pnl);

graff_status graff_refine(const graff_pair* pairs, size_t count, const graff_pose* target_from_source,
                          const graff_options* options, const graff_workspace* workspace, graff_result* result)
    GRAFF_LINKED(graff_refine);

graff_status graff_refine_pnl(const graff_line_match* matches, size_t count, const graff_camera* camera,
                              const graff_pose* camera_from_world, const graff_options* options,
                              const graff_workspace* workspace, graff_result* result) GRAFF_LINKED(graff_refine_pnl);

/* With points too, and a lens or null. The result's indices count the lines, and then the points. */
graff_status graff_pnpl(const graff_line_match* lines, size_t line_count, const graff_point_match* points,
                        size_t point_count, const graff_camera* camera, const graff_lens* lens,
                        const graff_options* options, const graff_workspace* workspace, graff_result* result)
    GRAFF_LINKED(graff_pnpl);

graff_status graff_refine_pnpl(const graff_line_match* lines, size_t line_count, const graff_point_match* points,
                               size_t point_count, const graff_camera* camera, const graff_lens* lens,
                               const graff_pose* camera_from_world, const graff_options* options,
                               const graff_workspace* workspace, graff_result* result) GRAFF_LINKED(graff_refine_pnpl);

/* Copies lines and planes into `memory`, which has GRAFF_MAP_BYTES(count) at any alignment. Returns map->status. */
graff_status graff_prepare_map(const graff_feature* features, size_t count, void* memory, size_t bytes, graff_map* map)
    GRAFF_LINKED(graff_prepare_map);

/* Finds the map from the view. The workspace needs a pair for each feature of the view. */
graff_status graff_localize(const graff_map* map, const graff_feature* view, size_t count, const graff_options* options,
                            const graff_workspace* workspace, graff_result* result) GRAFF_LINKED(graff_localize);

/* In lower case, as "no_consensus". */
const char* graff_status_name(graff_status status);

/* A phrase for people, as "the segment has zero length". */
const char* graff_describe(graff_status status);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*, readability-identifier-naming) */

#endif
