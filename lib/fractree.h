/* Fractree's stages for C and C++ programs. Compile with `pkg-config --cflags --libs fractree`.
 * No call prints or exits. Lengths are mm, forces N and moduli MPa. */
#ifndef FR_FRACTREE_H
#define FR_FRACTREE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FR_PUBLIC __attribute__((visibility("default")))

typedef enum {
    FR_OK,
    FR_BAD_INPUT,
    FR_FAILED_IO,
    FR_NO_MEMORY,
    FR_BAD_USAGE,
    FR_STOPPED, /* the analysis ended early; its accepted steps stand */
} fr_status;

/* The formats, in the order of the pipeline. Each also names the stage that writes it. */
typedef enum { FR_TREE, FR_MESH, FR_MODEL, FR_RESULT, FR_KINDS } fr_kind;

typedef enum { FR_NOTE, FR_ASSUMPTION, FR_WARNING } fr_note_kind;

/* Hears each note as it is made. */
typedef void (*fr_listener)(void *context, fr_note_kind kind, const char *text);

/* Settings, and the file that was last made or opened with them. For one thread at a time. */
typedef struct fr_pipeline fr_pipeline;

FR_PUBLIC const char *fr_version(void);

/* Why this thread's last call failed: the cause on the first line, the cure on the next. Owned by
 * the library, and valid until this thread's next failure. */
FR_PUBLIC const char *fr_message(void);

/* The listener is the only way to learn of warnings. It may be NULL. */
FR_PUBLIC fr_status fr_pipeline_create(fr_pipeline **pipeline, fr_listener listener, void *context);
FR_PUBLIC void fr_pipeline_destroy(fr_pipeline *pipeline);

/* As the tools' -c and --set. Later calls win. */
FR_PUBLIC fr_status fr_pipeline_read_case(fr_pipeline *pipeline, const char *path);
FR_PUBLIC fr_status fr_pipeline_set(fr_pipeline *pipeline, const char *assignment);

/* Runs the stages up to `last`, and opens what they made. `input` is a tree, mesh or model, or a
 * result to resume; NULL starts from the settings' image. `output` must not exist yet; NULL keeps
 * no file. */
FR_PUBLIC fr_status fr_pipeline_run(fr_pipeline *pipeline, const char *input, fr_kind last,
                                    const char *output);

/* Opens a file of any of the four formats. */
FR_PUBLIC fr_status fr_pipeline_open(fr_pipeline *pipeline, const char *path);

/* The rows of the open result's curve, step 0 included; 0 if there is none. */
FR_PUBLIC int64_t fr_pipeline_rows(const fr_pipeline *pipeline);

/* Copies a column of `post --curve` into `values`, which has room for fr_pipeline_rows numbers. */
FR_PUBLIC fr_status fr_pipeline_column(const fr_pipeline *pipeline, const char *name,
                                       double *values);

/* A key figure of `post --summary`, such as "peak_force". */
FR_PUBLIC fr_status fr_pipeline_figure(const fr_pipeline *pipeline, const char *name,
                                       double *value);

/* All of `post --summary`. Owned by the pipeline, and valid until its next call. */
FR_PUBLIC fr_status fr_pipeline_summary(fr_pipeline *pipeline, const char **json);

#ifdef __cplusplus
}
#endif

#endif
