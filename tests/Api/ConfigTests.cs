namespace ClusterDb.Api.Tests;

public sealed class ConfigTests
{
    [Fact]
    public void Values_are_found_by_path_and_listed_in_order()
    {
        var config = ConfigValue.Parse("path=/dev/loop, page_size:4k, log=(archive,file_max=20MB), log={\"archive\":false}");

        Assert.Equal(["path", "page_size", "log", "log"], config.Items.Select(item => item.Key));
        Assert.Equal("/dev/loop", config.Find("path")!.Text);
        Assert.Equal(4096, config.Find("page_size")!.AsNumber());
        Assert.Equal(20 << 20, config.Find("log.file_max")!.AsNumber());
        Assert.False(config.Find("log.archive")!.AsBoolean());
        Assert.Null(config.Find("log.file"));
        Assert.Null(config.Find("path.dev"));
        Assert.Throws<FormatException>(() => config.Find("path")!.AsNumber());
        Assert.Throws<FormatException>(() => config.Find("page_size")!.AsBoolean());
        Assert.Equal(ConfigKind.Text, ConfigValue.Parse("size=8192p").Find("size")!.Kind);
    }

    [Theory]
    [InlineData("a=1,log=(size=1),log.on,list=(x,y)", null)]
    [InlineData("a=1,b=2", "b")]
    [InlineData("log=(size=1),log=(sise=1)", "log.sise")]
    [InlineData("log=5", "log")]
    public void Unknown_keys_are_refused_by_name(string text, string? unknown)
    {
        var error = Record.Exception(() => ConfigValue.Parse(text).RefuseUnknownKeys("a", "list", "log.size", "log.on"));

        Assert.Equal(unknown, error?.Message.Split('\'')[1]);
    }

    [Fact]
    public void Nesting_has_a_limit()
    {
        static string Nested(int depth) => string.Concat(Enumerable.Repeat("a=(", depth)) + new string(')', depth);

        Assert.NotNull(ConfigValue.Parse(Nested(32)).Find(string.Join('.', Enumerable.Repeat('a', 32))));
        Assert.Contains("character 99", Assert.Throws<FormatException>(() => ConfigValue.Parse(Nested(33))).Message);
        Assert.Throws<FormatException>(() => ConfigValue.Parse(new string('[', 1_000_000)));
    }

    [Fact]
    public void Any_text_is_read_or_refused_with_the_proper_error()
    {
        string[] pieces =
        [
            "(", ")", "[", "]", "{", "}", ",", ",", "=", "=", ":", "\"", "\\", "\\u", "\\u00e9", " ", "\0", "\uffff", "\ud800",
            "9", "999999999",
            "k", "S", "r", "x", "a:1", "nodes=", "timeout=", "discover_nodes=", "key_format=", "value_format=", "columns=",
        ];
        var random = new Random(Seeds.First);
        for (var i = 0; i < 10_000; i++)
        {
            var text = string.Concat(random.GetItems(pieces, random.Next(8)));
            Assert.True(
                Record.Exception(() => ConnectionString.Parse(text, new())) is null or FormatException,
                    $"Seed {Seeds.First}: {text}");
            Assert.True(
                Record.Exception(() => TableSchema.Parse(text)) is null or ClusterDbException { Code: ErrorCode.InvalidSchema },
                $"Seed {Seeds.First}: {text}");
        }
    }

    [Theory]
    [InlineData("a:1, b:2", "a:1 b:2", 30_000)]
    [InlineData("[::1]:7400", "[::1]:7400", 30_000)]
    [InlineData("unix:/run/a=b", "unix:/run/a=b", 30_000)]
    [InlineData("[::1]:7400,unix:/x, timeout=5m", "[::1]:7400 unix:/x", 300_000)]
    [InlineData("a:1,timeout=1s,timeout=250", "a:1", 250)]
    [InlineData("nodes=(127.0.0.1:7400,unix:/x,\"[::1]:7400\"),timeout=1.5s", "127.0.0.1:7400 unix:/x [::1]:7400", 1500)]
    [InlineData("{\"nodes\":\"a:1,b:2\",\"timeout\":\"200ms\"}", "a:1 b:2", 200)]
    public void A_connection_string_gives_addresses_and_settings(string text, string addresses, int timeoutMs)
    {
        var parsed = ConnectionString.Parse(text, new());

        Assert.Equal((addresses, timeoutMs), (string.Join(' ', parsed.Addresses), parsed.Options.Timeout.TotalMilliseconds));
    }

    [Fact]
    public async Task A_connection_strings_settings_replace_those_of_the_options()
    {
        await using var cluster = await LocalCluster.StartAsync(1);
        var options = new DatabaseOptions { Timeout = TimeSpan.FromHours(1), AttemptTimeout = TimeSpan.FromHours(1) };

        await using var db = await Database.ConnectAsync(
            $"{cluster.Addresses[0]},attempt_timeout=7s,connect_timeout=2min,discover_nodes=false", options);

        Assert.Equal(
            options with { AttemptTimeout = new(0, 0, 7), ConnectTimeout = new(0, 2, 0), DiscoverNodes = false },
            db.Requester.Options);
    }

    [Theory]
    [InlineData("a:1,timeuot=5s", "timeuot")]
    [InlineData("a:1,timeout=0", "timeout: '0'")]
    [InlineData("a:1,timeout=5k", "timeout: '5k'")]
    [InlineData("a:1,discover_nodes=no", "discover_nodes")]
    [InlineData("a:1,timeout=5s,b:2", "'b'")]
    [InlineData("a:1,nodes=(b:2)", "once")]
    [InlineData("timeout=5s", "addresses")]
    [InlineData("nodes=(db0)", "no port")]
    public async Task A_bad_connection_string_is_explained(string text, string hint) =>
        Assert.Contains(hint, (await Assert.ThrowsAsync<FormatException>(() => Database.ConnectAsync(text))).Message);

    [Theory]
    [InlineData("", "key:bytes,value:bytes key key")]
    [InlineData("key_format=r,value_format=5sHQ", "key:serial,value0:string,value1:uint16,value2:uint64 key key")]
    [InlineData("key_format=Si,value_format=2bxu,columns=(a,b,c,d,\"é f\")", "a:string,b:int32,c:int8,d:int8,é f:bytes key a,b")]
    [InlineData("key_format=q,value_format=\"\",columns=(id)", "id:int64 key id")]
    [InlineData(
        "key_format=B,value_format=hIlLr8t",
        "key:uint8,value0:int16,value1:uint32,value2:int32,value3:uint32,value4:uint64,value5:uint8 key key")]
    public void Formats_define_a_table(string definition, string schema) =>
        Assert.Equal(schema, TableSchema.Parse(definition).ToString());

    [Theory]
    [InlineData("key_format=q,value_format=S,columns=(id)", "1 + 1")]
    [InlineData("key_format=z", "'z' in key_format")]
    [InlineData("value_format=S3", "'3' in value_format")]
    [InlineData("value_format=999999999q", "more than 1024")]
    [InlineData("columns=(a:int64,b)", "list of names")]
    [InlineData("columns=(a,a)", "twice")]
    [InlineData("leaf_page_max=4k", "leaf_page_max")]
    public void A_bad_definition_is_explained(string definition, string hint) =>
        Assert.Contains(hint, Assert.Throws<ClusterDbException>(() => TableSchema.Parse(definition)).Message);
}
