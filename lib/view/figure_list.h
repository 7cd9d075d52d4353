/* The key figures of a document, each with its name and unit. docs/numbers.md defines them. */
#ifndef FR_VIEW_FIGURE_LIST_H
#define FR_VIEW_FIGURE_LIST_H

#include "result/document.h"

enum { FR_MOST_FIGURES = 32 };

typedef struct {
    char name[24];      /* its key in the summary */
    char label[48];     /* for people */
    const char *unit;   /* may be empty */
    double value;       /* NaN if it has no meaning here, */
    const char *reason; /* and then why */
} fr_figure;

/* Zeroed is empty. It owns nothing. */
typedef struct {
    int count;
    fr_figure items[FR_MOST_FIGURES];
} fr_figure_list;

void fr_figure_list_make(fr_figure_list *list, const fr_document *document);

/* With a reason, the value is ignored. `suffix` ends both the name and the label. */
void fr_figure_add(fr_figure_list *list, const char *name, const char *label, const char *suffix,
                   const char *unit, double value, const char *reason);

/* The share of the dissipated energy in one phase, or after those in one [crack] section. */
double fr_dissipation_share(const fr_document *document, fr_index owner);

/* Why a result has no such shares, or NULL. */
const char *fr_shares_missing(const fr_document *document);

/* Of a result with an effective tensor. Returns whether it has a compliance. */
bool fr_tensor_matrices(const fr_document *document, fr_voigt *stiffness, fr_voigt *compliance,
                        bool carried[FR_TENSOR]);

/* The parts of fr_figure_list_make. */
void fr_figures_of_curve(fr_figure_list *list, const fr_document *document);
void fr_figures_of_tensor(fr_figure_list *list, const fr_document *document);

#endif
