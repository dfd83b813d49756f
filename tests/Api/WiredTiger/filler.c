/* Fills the tables that DumpTests has wt dump, in the folder that it is given. WiredTiger does all the packing. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <wiredtiger.h>

static WT_SESSION *session;
static WT_CURSOR *cursor;

static void must(int code)
{
    if (code != 0) {
        fprintf(stderr, "filler: %s\n", wiredtiger_strerror(code));
        exit(1);
    }
}

static void create(const char *uri, const char *config) { must(session->create(session, uri, config)); }

static void use(const char *uri) { must(session->open_cursor(session, uri, NULL, NULL, &cursor)); }

#define KEY(...) cursor->set_key(cursor, __VA_ARGS__)
#define VALUE(...) (cursor->set_value(cursor, __VA_ARGS__), must(cursor->insert(cursor)))

int main(int argc, char **argv)
{
    unsigned char every[256];
    for (int i = 0; i < 256; i++)
        every[i] = (unsigned char)i;
    WT_ITEM all = { .data = every, .size = 256 }, none = { .data = "", .size = 0 }, tricky = { .data = "\\5c\n ", .size = 5 };

    WT_CONNECTION *connection;
    must(wiredtiger_open(argv[argc - 1], NULL, "create", &connection));
    must(connection->open_session(connection, NULL, NULL, &session));

    create("table:letters", "key_format=r,value_format=bBhHiIlLqQrs5s3SS3t2xu4u2iu,"
        "columns=(id,b,B,h,H,i,I,l,L,q,Q,r,s,s5,S3,S,t,pad,u,u4,i0,i1,last)");
    use("table:letters");
    KEY((uint64_t)1);
    VALUE(INT8_MIN, 0, INT16_MIN, 0, INT32_MIN, 0u, (long)INT32_MIN, 0ul, INT64_MIN, (uint64_t)0, (uint64_t)1,
        "", "ab\0\0", "", "", 0, &none, &none, -1, 1, &none);
    KEY((uint64_t)10000);
    VALUE(INT8_MAX, UINT8_MAX, INT16_MAX, UINT16_MAX, INT32_MAX, UINT32_MAX, (long)INT32_MAX, (unsigned long)UINT32_MAX,
        INT64_MAX, UINT64_MAX, (uint64_t)10000, "x", "a\0cde", "cut off", "Zo\xc3\xab \\ \r\n", 7, &all, &all, 64, -65, &tricky);

    /* Both sides of every length at which an integer packs. */
    create("table:numbers", "key_format=q,value_format=Q");
    use("table:numbers");
    for (int bit = 0; bit < 63; bit++)
        for (int step = -1; step <= 1; step++)
            for (int start = 0; start <= 8256; start += start == 0 ? 64 : 8192) {
                int64_t number = ((int64_t)1 << bit) + step + start;
                KEY(number), VALUE((uint64_t)number);
                KEY(-number), VALUE((uint64_t)-number);
            }

    create("table:people", "key_format=Si,value_format=Squ,columns=(city,no,name,born,photo),colgroups=(main,rest)");
    create("colgroup:people:main", "columns=(photo,born)");
    create("colgroup:people:rest", "columns=(name)");
    create("index:people:by_age", "columns=(born,no)");
    create("index:people:by_name", "columns=(name)");
    use("table:people");
    KEY("Oslo", 1), VALUE("Ann", (int64_t)1990, &tricky);
    KEY("Oslo", -2), VALUE("Bo", (int64_t)2001, &none);
    KEY("Bern", 7), VALUE("Cy", (int64_t)1985, &tricky);

    create("table:bits", "key_format=r,value_format=8t");
    use("table:bits");
    KEY((uint64_t)3), VALUE(200);

    create("file:raw.wt", "");
    use("file:raw.wt");
    KEY(&all), VALUE(&none);
    KEY(&tricky), VALUE(&all);

    create("table:latin", "key_format=S,value_format=Sq");
    use("table:latin");
    KEY("a"), VALUE("Zo\xeb", (int64_t)5);

    create("table:set", "key_format=uq,value_format=,columns=(tag,n)");
    use("table:set");
    KEY(&tricky, (int64_t)1), cursor->set_value(cursor), must(cursor->insert(cursor));

    create("table:empty", "key_format=S,value_format=S,type=lsm");
    return connection->close(connection, NULL) != 0;
}
