/*
 * Runs a script on WiredTiger, in memory. Each line of input is one call, and gets one line of output: the name of the
 * return code, and then any results. Words are separated by spaces. Strings and bytes are written as x and hex digits.
 */
#define _POSIX_C_SOURCE 200809L
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wiredtiger.h>

enum { SLOTS = 8, MAX_EDITS = 8, MAX_PACKED = 4096 };

static WT_SESSION *session;
static WT_CURSOR *cursors[SLOTS];

/* WiredTiger goes on pointing at the key and the value that it was last given. */
static char keys[SLOTS][MAX_PACKED], values[SLOTS][MAX_PACKED];

static char *unread;

static void must(int code)
{
    if (code != 0) {
        fprintf(stderr, "driver: %s\n", wiredtiger_strerror(code));
        exit(1);
    }
}

static char *word(void)
{
    static char none[1];
    char *next = strtok_r(NULL, " \n", &unread);
    return next != NULL ? next : none;
}

static int64_t number(void) { return strtoll(word(), NULL, 10); }

/* Decodes in place, and ends the result with a NUL so that it also serves as a string. */
static WT_ITEM bytes(void)
{
    char *text = word();
    size_t size = strlen(text) / 2;
    for (size_t i = 0; i < size; i++) {
        char digits[] = { text[2 * i + 1], text[2 * i + 2], 0 };
        text[i] = (char)strtol(digits, NULL, 16);
    }
    text[size] = 0;
    return (WT_ITEM){ .data = text, .size = size };
}

static void print_bytes(const void *data, size_t size)
{
    printf(" x");
    for (size_t i = 0; i < size; i++)
        printf("%02x", ((const unsigned char *)data)[i]);
}

static int report(int code)
{
    printf("%s", code == 0 ? "ok"
        : code == WT_NOTFOUND ? "WT_NOTFOUND"
        : code == WT_DUPLICATE_KEY ? "WT_DUPLICATE_KEY"
        : code == EINVAL ? "EINVAL"
        : code == ENOTSUP ? "ENOTSUP"
        : wiredtiger_strerror(code));
    return code;
}

static WT_ITEM pack(const char *format, char *buffer)
{
    WT_PACK_STREAM *stream;
    WT_ITEM packed = { .data = buffer }, field;
    must(wiredtiger_pack_start(session, format, buffer, MAX_PACKED, &stream));
    for (; *format != 0; format++) {
        if (*format == 'q')
            must(wiredtiger_pack_int(stream, number()));
        else if (*format == 'r')
            must(wiredtiger_pack_uint(stream, (uint64_t)number()));
        else if (*format == 'S')
            must(wiredtiger_pack_str(stream, bytes().data));
        else
            field = bytes(), must(wiredtiger_pack_item(stream, &field));
    }
    must(wiredtiger_pack_close(stream, &packed.size));
    return packed;
}

static void print_packed(const char *format, WT_ITEM packed)
{
    WT_PACK_STREAM *stream;
    WT_ITEM field;
    int64_t integer;
    uint64_t record;
    const char *text;
    must(wiredtiger_unpack_start(session, format, packed.data, packed.size, &stream));
    for (; *format != 0; format++) {
        if (*format == 'q')
            must(wiredtiger_unpack_int(stream, &integer)), printf(" %" PRId64, integer);
        else if (*format == 'r')
            must(wiredtiger_unpack_uint(stream, &record)), printf(" %" PRIu64, record);
        else if (*format == 'S')
            must(wiredtiger_unpack_str(stream, &text)), print_bytes(text, strlen(text));
        else if (wiredtiger_unpack_item(stream, &field) == 0)
            print_bytes(field.data, field.size);
        else /* A last field with no bytes reads as the end of the stream. */
            print_bytes(NULL, 0);
    }
    must(wiredtiger_pack_close(stream, NULL));
}

static void set_key(int slot)
{
    WT_ITEM key = pack(cursors[slot]->key_format, keys[slot]);
    cursors[slot]->set_key(cursors[slot], &key);
}

static void set_value(int slot)
{
    WT_ITEM value = pack(cursors[slot]->value_format, values[slot]);
    cursors[slot]->set_value(cursors[slot], &value);
}

static void print_key(WT_CURSOR *cursor)
{
    WT_ITEM key;
    must(cursor->get_key(cursor, &key));
    print_packed(cursor->key_format, key);
}

static int report_row(WT_CURSOR *cursor, int code)
{
    WT_ITEM value;
    if (report(code) == 0) {
        print_key(cursor);
        must(cursor->get_value(cursor, &value));
        print_packed(cursor->value_format, value);
    }
    return code;
}

/* WiredTiger may stop on either side of a missing key. This settles on the higher side, if there is one. */
static void search_near(WT_CURSOR *cursor)
{
    int side, code = cursor->search_near(cursor, &side);
    if (code == 0 && side < 0 && strncmp(cursor->uri, "index:", 6) != 0) {
        if (cursor->next(cursor) == 0)
            side = 1;
        else
            code = cursor->prev(cursor);
    }
    if (report_row(cursor, code) == 0)
        printf(" %d", (side > 0) - (side < 0));
}

static int modify(WT_CURSOR *cursor)
{
    WT_MODIFY edits[MAX_EDITS];
    int count = (int)number();
    for (int i = 0; i < count; i++) {
        edits[i].offset = (size_t)number();
        edits[i].size = (size_t)number();
        edits[i].data = bytes();
    }
    return cursor->modify(cursor, edits, count);
}

#define IS(name) (strcmp(call, name) == 0)

static void call_cursor(const char *call, int slot)
{
    WT_CURSOR *cursor = cursors[slot];
    int order;
    if (IS("open")) {
        char config[256];
        const char *uri = word();
        snprintf(config, sizeof config, "raw,%s", word());
        report(session->open_cursor(session, uri, NULL, config, &cursors[slot]));
    } else if (IS("duplicate")) {
        WT_CURSOR *original = cursors[number()];
        char config[256];
        snprintf(config, sizeof config, "raw,%s", word());
        report(session->open_cursor(session, NULL, original, config, &cursors[slot]));
    } else if (IS("close")) {
        report(cursor->close(cursor));
        cursors[slot] = NULL;
    } else if (IS("next")) {
        report_row(cursor, cursor->next(cursor));
    } else if (IS("prev")) {
        report_row(cursor, cursor->prev(cursor));
    } else if (IS("reset")) {
        report(cursor->reset(cursor));
    } else if (IS("search")) {
        set_key(slot);
        report_row(cursor, cursor->search(cursor));
    } else if (IS("near")) {
        set_key(slot);
        search_near(cursor);
    } else if (IS("current")) {
        WT_ITEM value;
        report_row(cursor, cursor->get_value(cursor, &value));
    } else if (IS("compare") || IS("equals")) {
        if (report((IS("compare") ? cursor->compare : cursor->equals)(cursor, cursors[number()], &order)) == 0)
            printf(" %d", (order > 0) - (order < 0));
    } else if (IS("insert")) {
        set_key(slot);
        set_value(slot);
        report(cursor->insert(cursor));
    } else if (IS("append")) {
        set_value(slot);
        if (report(cursor->insert(cursor)) == 0)
            print_key(cursor);
    } else if (IS("update")) {
        set_key(slot);
        set_value(slot);
        report_row(cursor, cursor->update(cursor));
    } else if (IS("removekey")) {
        set_key(slot);
        report(cursor->remove(cursor));
    } else if (IS("remove")) {
        report(cursor->remove(cursor));
    } else if (IS("modify")) {
        report_row(cursor, modify(cursor));
    } else if (IS("reserve")) {
        report(cursor->reserve(cursor));
    } else {
        must(EINVAL);
    }
}

static void close_cursors(void)
{
    for (int slot = 0; slot < SLOTS; slot++) {
        if (cursors[slot] != NULL)
            must(cursors[slot]->close(cursors[slot]));
        cursors[slot] = NULL;
    }
}

static int print_settings(const char *text, size_t size);

static int print_setting(WT_CONFIG_ITEM item)
{
    if (item.type == WT_CONFIG_ITEM_STRUCT)
        return print_settings(item.str, item.len);
    if (item.type == WT_CONFIG_ITEM_BOOL)
        printf(item.val ? " true" : " false");
    else if (item.type == WT_CONFIG_ITEM_NUM)
        printf(" %" PRId64, item.val);
    else
        print_bytes(item.str, item.len);
    return 0;
}

static int print_settings(const char *text, size_t size)
{
    WT_CONFIG_PARSER *parser;
    WT_CONFIG_ITEM key, value;
    int code;
    must(wiredtiger_config_parser_open(session, text, size, &parser));
    printf(" (");
    while ((code = parser->next(parser, &key, &value)) == 0) {
        print_bytes(key.str, key.len);
        if ((code = print_setting(value)) != 0)
            break;
    }
    printf(" )");
    must(parser->close(parser));
    return code == WT_NOTFOUND ? 0 : code;
}

/* These print as they go, so the code comes last. */
static void call_parser(const char *call, WT_ITEM text)
{
    WT_CONFIG_PARSER *parser;
    WT_CONFIG_ITEM value;
    int code;
    if (IS("parse")) {
        code = print_settings(text.data, text.size);
    } else {
        must(wiredtiger_config_parser_open(session, text.data, text.size, &parser));
        if ((code = parser->get(parser, bytes().data, &value)) == 0)
            code = print_setting(value);
        must(parser->close(parser));
    }
    printf(" ");
    report(code);
}

static int ignore_error(WT_EVENT_HANDLER *handler, WT_SESSION *source, int code, const char *message)
{
    (void)handler, (void)source, (void)code, (void)message;
    return 0;
}

int main(void)
{
    static WT_EVENT_HANDLER quiet = { .handle_error = ignore_error };
    WT_CONNECTION *connection;
    char *line = NULL;
    size_t capacity = 0;
    must(wiredtiger_open(NULL, &quiet, "create,in_memory,cache_cursors=false", &connection));
    must(connection->open_session(connection, NULL, "isolation=snapshot", &session));
    while (getline(&line, &capacity, stdin) > 1) {
        const char *call = strtok_r(line, " \n", &unread);
        if (IS("parse") || IS("get")) {
            call_parser(call, bytes());
        } else if (IS("name")) {
            const char *message = wiredtiger_strerror((int)number());
            printf("%.*s", (int)strcspn(message, ":"), message);
        } else if (IS("create")) {
            const char *uri = word();
            report(session->create(session, uri, word()));
        } else if (IS("begin")) {
            report(session->begin_transaction(session, NULL));
        } else if (IS("commit") || IS("rollback")) {
            close_cursors();
            report((IS("commit") ? session->commit_transaction : session->rollback_transaction)(session, NULL));
        } else {
            call_cursor(call, (int)number());
        }
        printf("\n");
        fflush(stdout);
    }
    return connection->close(connection, NULL) != 0;
}
