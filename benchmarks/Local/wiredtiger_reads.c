/* Loads rows into WiredTiger, reopens it, and prints two rates: random point reads, and rows scanned, per second.
 * Arguments: folder, rows, value bytes, cache bytes, warm-up seconds, measured seconds. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <wiredtiger.h>

#define CHECK(call) do { int code = (call); if (code) { fprintf(stderr, "%s: %s\n", #call, wiredtiger_strerror(code)); exit(1); } } while (0)

static WT_CONNECTION *connection;
static WT_CURSOR *cursor;
static long rows;
static size_t value_bytes;

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

static void open_table(const char *folder, const char *cache_bytes)
{
    char config[100];
    WT_SESSION *session;
    snprintf(config, sizeof config, "create,cache_size=%s", cache_bytes);
    CHECK(wiredtiger_open(folder, NULL, config, &connection));
    CHECK(connection->open_session(connection, NULL, NULL, &session));
    CHECK(session->create(session, "table:rows", "key_format=q,value_format=u"));
    CHECK(session->open_cursor(session, "table:rows", NULL, NULL, &cursor));
}

static void expect_row(int64_t key)
{
    WT_ITEM value;
    CHECK(cursor->get_value(cursor, &value));
    CHECK(value.size != value_bytes || *(const unsigned char *)value.data != (unsigned char)key);
}

static long get_some(void)
{
    for (int i = 0; i < 1000; i++) {
        int64_t key = random() % rows;
        cursor->set_key(cursor, key);
        CHECK(cursor->search(cursor));
        expect_row(key);
    }
    return 1000;
}

static long scan_all(void)
{
    long count = 0;
    int64_t key;
    CHECK(cursor->reset(cursor));
    for (; cursor->next(cursor) == 0; count++) {
        CHECK(cursor->get_key(cursor, &key));
        expect_row(key);
    }
    CHECK(count != rows);
    return count;
}

static double rate(long (*work)(void), double seconds)
{
    long done = 0;
    double start = now();
    do done += work(); while (now() - start < seconds);
    return done / (now() - start);
}

int main(int argc, char **argv)
{
    CHECK(argc != 7);
    rows = atol(argv[2]);
    value_bytes = atol(argv[3]);
    unsigned char *bytes = malloc(value_bytes);
    open_table(argv[1], argv[4]);
    for (int64_t key = 0; key < rows; key++) {
        for (size_t i = 0; i < value_bytes; i++) bytes[i] = i ? random() : key;
        WT_ITEM value = { .data = bytes, .size = value_bytes };
        cursor->set_key(cursor, key);
        cursor->set_value(cursor, &value);
        CHECK(cursor->insert(cursor));
    }
    CHECK(connection->close(connection, NULL));

    open_table(argv[1], argv[4]);
    rate(get_some, atof(argv[5]));
    double gets = rate(get_some, atof(argv[6]));
    rate(scan_all, atof(argv[5]));
    printf("%.0f %.0f\n", gets, rate(scan_all, atof(argv[6])));
    return connection->close(connection, NULL);
}
