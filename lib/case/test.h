/* What [load] test asks for. */
#ifndef FR_CASE_TEST_H
#define FR_CASE_TEST_H

#include "case/settings.h"

/* The last three are the conditions under which an effective elastic tensor is found. */
typedef enum {
    FR_NO_TEST,
    FR_UNIAXIAL,
    FR_SHEAR,
    FR_BIAXIAL,
    FR_PERIODIC,
    FR_UNIFORM_STRAIN,
    FR_UNIFORM_STRESS,
} fr_test_kind;

typedef struct {
    fr_test_kind kind;
    const char *name; /* borrowed from the settings */
    int axis;         /* across the face that moves by the load factor, or FR_NONE */
    int second;       /* along which that face slides, or the other axis of a biaxial test */
    double sign;      /* of the move: -1 in compression */
    double ratio;     /* of the second strain of a biaxial test to the first */
} fr_test;

/* Whether a move, a force or a pressure follows the load factor, and so replaces the test. */
bool fr_places_replace_test(const fr_settings *settings);

/* FR_NO_TEST if there is none, or it has been replaced. */
fr_test fr_test_of(const fr_settings *settings);

static inline bool fr_asks_for_tensor(const fr_settings *settings)
{
    return fr_test_of(settings).kind >= FR_PERIODIC;
}

#endif
