/* Sections of keys and values. A value is checked when it is set, so reading one cannot fail. */
#ifndef FR_CASE_SETTINGS_H
#define FR_CASE_SETTINGS_H

#include "base/text.h"
#include "case/spelling.h"
#include "case/values.h"

enum { FR_MAX_SECTIONS = 10000 };

typedef struct {
    const fr_key *key;
    char *value;  /* in its plain form */
    bool assumed; /* chosen by Fractree, not by the user */
    fr_spelling spelling;
} fr_entry;

typedef struct fr_section {
    char *type;
    char *name;  /* empty when it has none */
    char *title; /* "[type name]", for messages */
    fr_entry *entries;
    fr_index count;
    fr_index capacity;
    struct fr_section *next;
    struct fr_section *next_in_bucket;
} fr_section;

/* Owns its sections, which keep their order and their addresses. Zeroed is empty. */
typedef struct {
    fr_section *first;
    fr_section *last;
    fr_section **buckets; /* by the hash of the title */
    int count;
} fr_settings;

/* Finds the section, or adds it. */
fr_status fr_settings_open(fr_settings *settings, const char *type, const char *name,
                           fr_section **section);

/* Takes the name in any letter case. */
fr_status fr_section_find_key(const fr_section *section, const char *typed, const fr_key **key);

/* Takes any spelling of the value. */
fr_status fr_section_set(fr_section *section, const char *key, const char *value, bool assumed);

/* Takes section.key=value or section.NAME.key=value. */
fr_status fr_settings_assign(fr_settings *settings, const char *assignment);

/* Applies `changes`, refusing any that touch what a stage before `stage` has used. */
fr_status fr_settings_merge(fr_settings *settings, const fr_settings *changes, fr_kind stage);

void fr_settings_free(fr_settings *settings);

/* These return NULL when there is no such section. A NULL section has no keys. */
const fr_section *fr_settings_first(const fr_settings *settings, const char *type);
const fr_section *fr_settings_named(const fr_settings *settings, const char *type,
                                    const char *name);
const fr_section *fr_section_next(const fr_section *section);

int fr_settings_count(const fr_settings *settings, const char *type);

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is declared */
#define FR_EACH_SECTION(section, settings, type)                                                   \
    for (const fr_section *section = fr_settings_first(settings, type); (section) != NULL;         \
         (section) = fr_section_next(section))
/* NOLINTEND(bugprone-macro-parentheses) */

/* NULL when the key is absent. */
const char *fr_section_text(const fr_section *section, const char *key);
bool fr_section_has(const fr_section *section, const char *key);
/* Present, and not merely assumed. */
bool fr_section_is_given(const fr_section *section, const char *key);

double fr_section_number(const fr_section *section, const char *key, double fallback);
int fr_section_choice(const fr_section *section, const char *key, int fallback);
void fr_section_numbers(const fr_section *section, const char *key, fr_numbers *numbers);
void fr_section_ranges(const fr_section *section, const char *key, fr_ranges *ranges);

/* Refuses with a message when the key is absent. */
fr_status fr_section_require(const fr_section *section, const char *key);

#endif
