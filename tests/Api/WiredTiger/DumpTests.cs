using System.Text;

namespace ClusterDb.Api.Tests;

[Collection<OnRemote>]
public sealed class DumpTests(RemoteDeployment deployment, RealDumps dumps) : ApiTest(deployment), IClassFixture<RealDumps>
{
    private const string Tricky = "XDVjCiA=";
    private const string People = $"Bern|7|Cy|1985|{Tricky} / Oslo|-2|Bo|2001| / Oslo|1|Ann|1990|{Tricky}";

    private static readonly string EveryByte = Convert.ToBase64String([.. Enumerable.Range(0, 256).Select(at => (byte)at)]);

    [Theory]
    [InlineData("table:letters")]
    [InlineData("-x table:letters")]
    public async Task Every_format_letter_is_unpacked(string arguments)
    {
        var name = await LoadAsync(arguments);

        Assert.Equal(
            "id:serial,b:int8,B:uint8,h:int16,H:uint16,i:int32,I:uint32,l:int32,L:uint32,q:int64,Q:uint64,r:uint64,s:string,"
            + "s5:string,S3:string,S:string,t:uint8,u:bytes,u4:bytes,i0:int32,i1:int32,last:bytes key id",
            await Db.DefinitionAsync(name));
        Assert.Equal(
            $"1|-128|0|-32768|0|{int.MinValue}|0|{int.MinValue}|0|{long.MinValue}|0|1||ab|||0||AAAAAA==|-1|1| / "
            + $"10000|127|255|32767|65535|{int.MaxValue}|{uint.MaxValue}|{int.MaxValue}|{uint.MaxValue}|{long.MaxValue}|"
            + $"{ulong.MaxValue}|10000|x|a\0cde|cut|Zoë \\ \r\n|7|{EveryByte}|AAECAw==|64|-65|{Tricky}",
            await Db.ShowAsync(name));
    }

    [Fact]
    public async Task Integers_of_every_packed_length_are_read()
    {
        var expected =
            from bit in Enumerable.Range(0, 63)
            from step in new[] { -1, 0, 1 }
            from start in new[] { 0, 64, 8256 }
            from sign in new[] { -1, 1 }
            select sign * ((1L << bit) + step + start);

        var rows = await Db.ShowAsync(await LoadAsync("table:numbers"));

        Assert.Equal(string.Join(" / ", expected.Distinct().Order().Select(number => $"{number}|{(ulong)number}")), rows);
    }

    [Fact]
    public async Task A_table_of_column_groups_is_created_under_its_name_with_its_indexes()
    {
        var name = NewName();

        await Db.ImportAsync(table: null, Exchanges.Utf8((await dumps.OfAsync("table:people")).Replace(":people", $":{name}")));

        Assert.Equal(
            "city:string,no:int32,name:string,born:int64,photo:bytes key city,no; by_age (born,no); by_name (name)",
            await Db.DefinitionAsync(name));
        Assert.Equal(People, await Db.ShowAsync(name));
        var byAge = (await Db.OpenTableAsync(name)).ScanAsync(new() { Index = "by_age" });
        Assert.Equal(["Cy", "Ann", "Bo"], await byAge.Select(row => row.Get<string>("name")).ToListAsync());
    }

    [Theory]
    [InlineData("-r table:bits", "key:serial,value:uint8 key key", "1|0 / 2|0 / 3|200")]
    [InlineData("table:set", "tag:bytes,n:int64 key tag,n", $"{Tricky}|1")]
    [InlineData("table:empty", "key:string,value:string key key", "")]
    public async Task Other_kinds_of_table_load(string arguments, string definition, string rows)
    {
        var name = await LoadAsync(arguments);

        Assert.Equal((definition, rows), (await Db.DefinitionAsync(name), await Db.ShowAsync(name)));
    }

    [Fact]
    public async Task Appends_go_on_after_the_highest_record_number() =>
        Assert.Equal(4, await Db.AppendAsync(await LoadAsync("-r table:bits"), new() { ["value"] = 1 }));

    [Fact]
    public async Task A_file_gives_its_name_to_the_table()
    {
        await Db.ImportAsync(table: null, Exchanges.Utf8(await dumps.OfAsync("file:raw.wt")));

        Assert.Equal($"{EveryByte}| / {Tricky}|{EveryByte}", await Db.ShowAsync("raw"));
    }

    [Fact]
    public async Task An_index_that_cannot_be_made_is_left_out_with_a_note()
    {
        var name = NewName();

        var result = await Db.ImportTextAsync(name, await dumps.OfAsync("table:people(name)"));

        Assert.Equal("city:string,no:int32,name:string key city,no; by_name (name)", await Db.DefinitionAsync(name));
        Assert.Contains("'by_age' is left out", result.Notes[0]);
    }

    [Fact]
    public async Task The_import_says_that_it_cannot_tell_a_cut_dump_and_that_a_collator_is_lost()
    {
        var dump = await dumps.OfAsync("file:raw.wt");

        var plain = await Db.ImportTextAsync(NewName(), dump);
        var collated = await Db.ImportTextAsync(NewName(), dump.Replace("collator=,", "collator=reverse,"));

        Assert.Contains("no end marker", Assert.Single(plain.Notes));
        Assert.Contains("names a collator", collated.Notes[0]);
    }

    [Fact]
    public async Task A_string_that_is_not_UTF8_needs_its_encoding_or_a_column_of_bytes()
    {
        var (dump, text, bytes) =
            (await dumps.OfAsync("table:latin"), NewName(), await Db.DefineAsync("k:string,raw:bytes,n:int8"));

        await Exchanges.RefusedAsync(
            ErrorCode.InvalidFile,
            @"Line 8, column 'value0': 'Zo\eb\00\85' holds a string that is not utf-8",
            () => Db.ImportTextAsync(text, dump));
        await Db.ImportTextAsync(text, dump, new() { Encoding = Encoding.Latin1 });
        await Db.ImportTextAsync(bytes, dump);

        Assert.Equal(("a|Zoë|5", "a|Wm/r|5"), (await Db.ShowAsync(text), await Db.ShowAsync(bytes)));
    }

    [Fact]
    public async Task A_dump_that_went_through_Windows_loads_the_same()
    {
        var (dump, name) = ((await dumps.OfAsync("table:people")).ReplaceLineEndings("\r\n"), NewName());

        await Db.ImportAsync(name, new MemoryStream(Encoding.Unicode.GetBytes($"\uFEFF{dump}\r\n  \r\n")));

        Assert.Equal(People, await Db.ShowAsync(name));
    }

    [Fact]
    public async Task Spaces_at_the_ends_of_lines_spoil_only_a_printed_dump()
    {
        var (name, printed) = (NewName(), (await dumps.OfAsync("table:people")).Replace("\n", " \n"));

        await Exchanges.RefusedAsync(ErrorCode.InvalidFile, "Line 2: Spaces were added", () => Db.ImportTextAsync(name, printed));
        await Db.ImportTextAsync(name, (await dumps.OfAsync("-x table:people")).Replace("\n", " \n"));

        Assert.Equal(People, await Db.ShowAsync(name));
    }

    [Theory]
    [InlineData("table:people")]
    [InlineData("-x table:set")]
    public async Task A_dump_that_is_cut_anywhere_but_between_rows_is_refused(string arguments)
    {
        var (dump, name) = (await dumps.OfAsync(arguments), NewName());
        var data = dump.IndexOf("\nData\n", StringComparison.Ordinal) + "\nData\n".Length;
        var lengths = Enumerable.Range(1, dump.Length - 1).Where(length => length > data - 9 || length % 499 == 30);

        foreach (var length in lengths.Where(length => length < data || !IsBetweenRows(dump.AsSpan(data..length))))
        {
            await Exchanges.RefusedAsync(ErrorCode.InvalidFile, "cut off", () => Db.ImportTextAsync(name, dump[..length]));
        }

        await Expect.ErrorAsync(ErrorCode.TableNotFound, () => Db.DescribeTableAsync(name));
    }

    [Theory]
    [InlineData("-j table:people", "", "without -j")]
    [InlineData("index:people:by_age", "", "wt dump table:people")]
    [InlineData("file:raw.wt", "WiredTiger Dump (WiredTiger Version 3.2.1)\nFormat=print\n", "Line 11: Another dump")]
    [InlineData("table:set", "\\80\\81\\82\n\n", "Line 9: '\\80\\81\\82' goes on after")]
    [InlineData("table:set", "\\80\\ff\n\n", "Line 9, column 'n'")]
    [InlineData("-r table:bits", "0\nA\n", "'0' is not a record number")]
    public async Task What_cannot_be_loaded_is_refused_with_the_reason(string arguments, string added, string message)
    {
        using var folder = new TempFolder();
        await File.WriteAllTextAsync(folder["dump.json"], await dumps.OfAsync(arguments) + added);

        await Exchanges.RefusedAsync(ErrorCode.InvalidFile, message, () => Db.ImportAsync(NewName(), folder["dump.json"]));
    }

    private static bool IsBetweenRows(ReadOnlySpan<char> rows) => rows is [] or [.., '\n'] && rows.Count('\n') % 2 == 0;

    private async Task<string> LoadAsync(string arguments)
    {
        var name = NewName();
        await Db.ImportTextAsync(name, await dumps.OfAsync(arguments));
        return name;
    }
}
