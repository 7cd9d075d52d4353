#include "case/settings.h"

#include "base/encoding.h"
#include "base/random.h"
#include "case/quoting.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { BUCKETS = 2048 };

static char *copy_trimmed(const char *text, size_t length)
{
    const size_t blanks = (size_t)fr_min(fr_skip_blanks(text) - text, (fr_index)length);
    text += blanks;
    length = fr_trimmed_length(text, length - blanks);
    char *copy = fr_allocate((fr_index)length + 1, 1);
    return copy != NULL ? memcpy(copy, text, length) : NULL;
}

static char *copy_keyword(const char *text)
{
    char *copy = copy_trimmed(text, strlen(text));
    for (char *letter = copy; letter != NULL && *letter != '\0'; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    return copy;
}

static void free_section(fr_section *section)
{
    for (fr_index i = 0; i < section->count; i++)
        free(section->entries[i].value);
    free(section->entries);
    free(section->type);
    free(section->name);
    free(section->title);
    free(section);
}

static fr_status name_section(fr_section *section, const char *type, const char *name)
{
    section->type = copy_keyword(type);
    section->name = copy_trimmed(name, strlen(name));
    if (section->type == NULL || section->name == NULL)
        return FR_NO_MEMORY;
    fr_text title = {0};
    fr_text_add(&title, "[%s%s%s]", section->type, section->name[0] != '\0' ? " " : "",
                section->name);
    section->title = title.bytes;
    FR_TRY(fr_text_status(&title));
    return fr_schema_check_section(section->type, section->name);
}

/* The link that holds the section of this title in any letter case, or would. */
static fr_section **find_link(const fr_settings *settings, const char *title)
{
    uint64_t hash = 0;
    for (const char *letter = title; *letter != '\0'; letter++)
        hash = fr_hash(hash, (uint64_t)tolower((unsigned char)*letter));
    fr_section **link = &settings->buckets[hash % BUCKETS];
    while (*link != NULL && strcasecmp((*link)->title, title) != 0)
        link = &(*link)->next_in_bucket;
    return link;
}

fr_status fr_settings_open(fr_settings *settings, const char *type, const char *name,
                           fr_section **section)
{
    fr_section *fresh = NULL;
    if (settings->buckets == NULL)
        settings->buckets = fr_allocate(BUCKETS, sizeof(fr_section *));
    if (settings->buckets == NULL || !FR_NEW(fresh, 1))
        return FR_NO_MEMORY;
    const fr_status status = name_section(fresh, type, name);
    if (status != FR_OK) {
        free_section(fresh);
        return status;
    }
    fr_section **link = find_link(settings, fresh->title);
    if (*link == NULL && settings->count < FR_MAX_SECTIONS) {
        *(settings->last != NULL ? &settings->last->next : &settings->first) = fresh;
        *link = settings->last = fresh;
        settings->count++;
    } else {
        free_section(fresh);
    }
    *section = *link;
    return *link != NULL ? FR_OK
                         : FR_REFUSE("a case has at most %d sections\ndraw many shapes as an image",
                                     FR_MAX_SECTIONS);
}

static fr_entry *find_entry(const fr_section *section, const char *key)
{
    for (fr_index i = 0; section != NULL && i < section->count; i++)
        if (strcmp(section->entries[i].key->name, key) == 0)
            return &section->entries[i];
    return NULL;
}

/* Copies the entry's value. */
static fr_status store(fr_section *section, fr_entry fresh)
{
    if (!FR_RESERVE(section->entries, section->capacity, section->count + 1) ||
        (fresh.value = fr_duplicate(fresh.value, (fr_index)strlen(fresh.value) + 1, 1)) == NULL)
        return FR_NO_MEMORY;
    fr_entry *entry = find_entry(section, fresh.key->name);
    if (entry == NULL)
        entry = &section->entries[section->count++];
    else
        free(entry->value);
    *entry = fresh;
    return FR_OK;
}

fr_status fr_section_find_key(const fr_section *section, const char *typed, const fr_key **key)
{
    FR_SCOPED char *name = copy_keyword(typed);
    return name != NULL ? fr_schema_find(key, section->type, name) : FR_NO_MEMORY;
}

fr_status fr_section_set(fr_section *section, const char *key, const char *value, bool assumed)
{
    fr_entry entry = {.assumed = assumed};
    FR_TRY(fr_section_find_key(section, key, &entry.key));
    FR_SCOPED char *typed = copy_trimmed(value, strlen(value));
    FR_OWNED(fr_text_free) fr_text plain = {0};
    if (typed == NULL)
        return FR_NO_MEMORY;
    const fr_status status = fr_spelling_read(&plain, &entry.spelling, entry.key, typed);
    if (status != FR_OK)
        return FR_FAIL(status, "%s %s = %.200s: %s", section->title, entry.key->name, typed,
                       fr_message());
    entry.value = plain.bytes;
    return store(section, entry);
}

/* A later source's key replaces an earlier one's rival. `source` may be NULL. */
static void drop_rivals(fr_section *section, const fr_key *key, const fr_section *source)
{
    fr_index kept = 0;
    for (fr_index i = 0; i < section->count; i++) {
        const fr_entry entry = section->entries[i];
        if (key->rivals != NULL && fr_choice_find(key->rivals, entry.key->name) != FR_NONE &&
            find_entry(source, entry.key->name) == NULL)
            free(entry.value);
        else
            section->entries[kept++] = entry;
    }
    section->count = kept;
}

fr_status fr_settings_assign(fr_settings *settings, const char *assignment)
{
    const size_t length = strcspn(assignment, "=");
    FR_SCOPED char *type = copy_trimmed(assignment, length);
    if (type == NULL)
        return FR_NO_MEMORY;
    char *first_dot = strchr(type, '.');
    char *last_dot = strrchr(type, '.');
    if (assignment[length] != '=' || first_dot == NULL || last_dot == NULL)
        return FR_FAIL(FR_BAD_USAGE,
                       "--set %s is not a setting\n"
                       "write section.key=value, or section.NAME.key=value",
                       assignment);
    *first_dot = *last_dot = '\0';
    char *name = first_dot == last_dot ? first_dot : first_dot + 1;
    FR_SCOPED char *value = copy_trimmed(assignment + length + 1, strlen(assignment + length + 1));
    if (value == NULL)
        return FR_NO_MEMORY;
    fr_quoting_strip(name);
    fr_quoting_strip(value);
    fr_section *section = NULL;
    const fr_key *key = NULL;
    FR_TRY(fr_settings_open(settings, type, name, &section));
    FR_TRY(fr_section_find_key(section, last_dot + 1, &key));
    drop_rivals(section, key, NULL);
    return fr_section_set(section, key->name, value, false);
}

static fr_status merge_entry(fr_section *section, const fr_entry *change, const fr_section *source,
                             fr_kind stage)
{
    const fr_key *key = change->key;
    if (key->stage >= stage) {
        drop_rivals(section, key, source);
        return store(section, (fr_entry){key, change->value, false, change->spelling});
    }
    const fr_entry *old = find_entry(section, key->name);
    if (old != NULL && fr_key_same(key, old->value, change->value))
        return FR_OK;
    const char *tool = fr_kind_tool(key->stage);
    return FR_REFUSE("%s %s = %s comes too late: %s has already run %s%s\n"
                     "run %s again with this setting",
                     section->title, key->name, change->value, tool,
                     old != NULL ? "with " : "without it", old != NULL ? old->value : "", tool);
}

fr_status fr_settings_merge(fr_settings *settings, const fr_settings *changes, fr_kind stage)
{
    for (const fr_section *change = changes->first; change != NULL; change = change->next) {
        if (stage > FR_TREE && strcmp(change->type, "phase") == 0 &&
            fr_settings_named(settings, "phase", change->name) == NULL) {
            const fr_section *first = fr_settings_first(settings, "phase");
            return FR_REFUSE("%s is not a phase of this specimen, whose first is %s\n"
                             "check the name, or run img2tree again with this phase",
                             change->title, first != NULL ? first->title : "missing");
        }
        fr_section *section = NULL;
        FR_TRY(fr_settings_open(settings, change->type, change->name, &section));
        for (fr_index i = 0; i < change->count; i++)
            FR_TRY(merge_entry(section, &change->entries[i], change, stage));
    }
    return FR_OK;
}

void fr_settings_free(fr_settings *settings)
{
    while (settings->first != NULL) {
        fr_section *section = settings->first;
        settings->first = section->next;
        free_section(section);
    }
    free(settings->buckets);
    *settings = (fr_settings){0};
}

static const fr_section *next_of_type(const fr_section *section, const char *type)
{
    while (section != NULL && strcmp(section->type, type) != 0)
        section = section->next;
    return section;
}

const fr_section *fr_settings_first(const fr_settings *settings, const char *type)
{
    return next_of_type(settings->first, type);
}

const fr_section *fr_section_next(const fr_section *section)
{
    return next_of_type(section->next, section->type);
}

const fr_section *fr_settings_named(const fr_settings *settings, const char *type, const char *name)
{
    FR_EACH_SECTION (section, settings, type)
        if (strcasecmp(section->name, name) == 0)
            return section;
    return NULL;
}

int fr_settings_count(const fr_settings *settings, const char *type)
{
    int count = 0;
    FR_EACH_SECTION (section, settings, type)
        count++;
    return count;
}

const char *fr_section_text(const fr_section *section, const char *key)
{
    const fr_entry *entry = find_entry(section, key);
    return entry != NULL ? entry->value : NULL;
}

bool fr_section_has(const fr_section *section, const char *key)
{
    return find_entry(section, key) != NULL;
}

bool fr_section_is_given(const fr_section *section, const char *key)
{
    const fr_entry *entry = find_entry(section, key);
    return entry != NULL && !entry->assumed;
}

double fr_section_number(const fr_section *section, const char *key, double fallback)
{
    const fr_entry *entry = find_entry(section, key);
    return entry != NULL ? strtod(entry->value, NULL) : fallback;
}

int fr_section_choice(const fr_section *section, const char *key, int fallback)
{
    const fr_entry *entry = find_entry(section, key);
    return entry != NULL ? fr_choice_find(entry->key->choices, entry->value) : fallback;
}

void fr_section_numbers(const fr_section *section, const char *key, fr_numbers *numbers)
{
    const fr_entry *entry = find_entry(section, key);
    fr_numbers_parse(numbers, entry != NULL ? entry->value : "");
}

void fr_section_ranges(const fr_section *section, const char *key, fr_ranges *ranges)
{
    const fr_entry *entry = find_entry(section, key);
    fr_ranges_parse(ranges, entry != NULL ? entry->value : "");
}

fr_status fr_section_require(const fr_section *section, const char *key)
{
    if (fr_section_has(section, key))
        return FR_OK;
    const fr_key *known = NULL;
    FR_TRY(fr_schema_find(&known, section->type, key));
    return FR_REFUSE("%s has no %s (%s)\nadd '%s = ...' to that section", section->title, key,
                     known->help, key);
}
