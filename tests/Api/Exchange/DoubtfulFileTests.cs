namespace ClusterDb.Api.Tests;

/// <summary>Files that are broken, or that can be read in two ways.</summary>
[Collection<OnEmbedded>]
public sealed class DoubtfulFileTests(EmbeddedDeployment deployment) : ApiTest(deployment)
{
    private const string Amounts = "k:string,v:decimal?";
    private const string Counts = "k:string,v:int64";
    private const string Dates = "k:string,v:timestamp";
    private const string Texts = "k:string,v:string?";

    private static readonly (string? Columns, string Text, string Message, ImportOptions Option, string Rows)[] Doubts =
    [
        (Dates, "k,v\na,01/02/2030", "Line 2, column 'v': '01/02/2030' may", new() { DateOrder = DateOrder.MonthFirst },
            "a|2030-01-02T00:00:00Z"),
        (Dates, "k,v\na,Wed 01/02/2030", "--date-order", new() { DateOrder = DateOrder.MonthFirst }, "a|2030-01-02T00:00:00Z"),
        (Texts, "sep=;\na;b", "--header-line 0", new() { HeaderLine = 0 }, "a|b"),
        (Amounts, "k;v\na;1.234", "--decimal", new() { DecimalSeparator = ',' }, "a|1234"),
        (Amounts, "k,v\na,\"1,234\"", "--decimal", new() { DecimalSeparator = ',' }, "a|1.234"),
        (Counts, "k\tv\na\t1.000\nb\t25.000", "--decimal", new() { DecimalSeparator = ',' }, "a|1000 / b|25000"),
        (Counts, "k,v\na,1.000", "--decimal", new() { DecimalSeparator = '.' }, "a|1"),
        (Amounts, "k,v\na,1\nTotal,1", "--last-line 2", new() { LastLine = 2 }, "a|1"),
        (Amounts, "k,v\na,1\nTotal,1", "--last-line 3", new() { LastLine = 3 }, "Total|1 / a|1"),
        ("v:decimal,w:decimal", "v,w\n1.000,\"2,5\"", "--decimal", new() { DecimalSeparator = ',' }, "1000|2.5"),
        (Amounts, "k,v\na,NULL", "--null", new() { NullText = "NULL" }, "a|null"),
        (Amounts, "a,1\nb,2", "--header-line 0", new() { HeaderLine = 0 }, "a|1 / b|2"),
        (Amounts, "k,w\na,1", "no column 'w'", new() { IgnoreUnknownColumns = true }, "a|null"),
        (null, "a,1\nb,2", "--header-line", new() { HeaderLine = 0 }, "1|a|1 / 2|b|2"),
        (null, "k,v\n,kg\na,1\nb,2", "--first-line 3", new() { FirstLine = 3 }, "1|a|1 / 2|b|2"),
        (null, "who,,what,\nk,l,v,w\na,b,1,2", "--header-line", new() { HeaderLine = 2 }, "1|a|b|1|2"),
        (null, "k;l,v\na;b,c", "--delimiter", new() { Delimiter = ';' }, "1|a|b,c"),
        (null, """{"rows":[{"a":1}]}""", "--format jsonl", new() { Format = DataFormat.JsonLines }, """1|[{"a":1}]"""),
    ];

    public static TheoryData<int> Cases => [.. Enumerable.Range(0, Doubts.Length)];

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task A_doubt_names_the_option_that_settles_it(int index)
    {
        var (columns, text, message, option, rows) = Doubts[index];
        var table = columns is null ? NewName() : await Db.DefineAsync(columns);

        Assert.Contains(message, (await Assert.ThrowsAsync<ClusterDbException>(() => Db.ImportTextAsync(table, text))).Message);

        await Db.ImportTextAsync(table, text, option);
        Assert.Equal(rows, await Db.ShowAsync(table));
    }

    [Theory]
    [InlineData(Texts, "", "The file is empty")]
    [InlineData(Texts, "k,v\n\"a\r\nb\",c\nd", "Line 4: The row has 1 cell")]
    [InlineData(Texts, "k,v\n,b", "Line 2, column 'k': there is no value")]
    [InlineData(Dates, "k,v\ntotal,2030-01-31\nTotal:,\n\n", "Line 3: This looks like a row of totals")]
    [InlineData(Texts, "k,v\na,b,c", "Line 2: Cell 3 has 'c'")]
    [InlineData(Texts, "k,v\na,\"b\nc,d", "Line 2: The quote that opens")]
    [InlineData(Texts, "k,v\na,\"say \"hi\" now\"", "Line 2: Text follows")]
    [InlineData(Texts, "k,v,V\na,b,c", "'v' is given twice")]
    [InlineData("k:string,v:int32,w:int32?", "k,v,w\na,1,\nb,1,5,", "Line 3: The row has 4 cells")]
    [InlineData("k:string,v:int8", "k,v\na,128", "Line 2, column 'v': '128' does not fit")]
    [InlineData("k:string,v:int8", "k,v\na,1.5", "'1.5' does not fit")]
    [InlineData("k:string,v:int8", "k,v\na,", "Line 2, column 'v': there is no value")]
    [InlineData(Amounts, "k;v\na;1.5\nb;2,5", "Line 3, column 'v': '2,5' cannot be read with a decimal point")]
    [InlineData(Amounts, "k,v\na,1.234\nb,\"2,5\"", "Line 3, column 'v': '2,5' cannot")]
    [InlineData(Amounts, "k,v\na,0.12345678901234567890123456789012", "without rounding")]
    [InlineData(Dates, "k,v\na,13/01/2030\nb,01/13/2030", "Line 3, column 'v': '01/13/2030' cannot be read with the day first")]
    [InlineData(Dates, "k,v\na,2030-02-30", "does not fit")]
    [InlineData(Dates, "k,v\na,13/01/30", "four digits")]
    [InlineData(Dates, "k,v\na,45000", "format the column as dates")]
    [InlineData(Dates, "k,v\na,2030-01-31 12:00 CST", "does not fit")]
    [InlineData(Texts, "[{\"k\":\"a\"},\n", "ends before its array")]
    [InlineData(Texts, "{\"k\":\"a\"}\n{\"k\":\"b", "Line 2: The file ends before the object")]
    [InlineData(Texts, "{\"k\":\"a\"}\n{\n\"k\":nope}", "Line 3: This is not valid JSON")]
    [InlineData(Texts, "{\"k\":\"a\"}\n7", "Line 2: A row must be a JSON object")]
    [InlineData(Texts, "{\"k\":\"\\ud800\"}", "half of a surrogate pair")]
    [InlineData(Texts, "{\"k\":\"a\",\"k\":\"b\"}", "given twice")]
    [InlineData("k:string,v:bytes", "{\"k\":\"a\",\"v\":1234}", "'1234' does not fit")]
    public async Task A_broken_file_says_where_and_stores_nothing(string columns, string text, string message)
    {
        var table = await Db.DefineAsync(columns);

        Assert.Contains(message, (await Assert.ThrowsAsync<ClusterDbException>(() => Db.ImportTextAsync(table, text))).Message);

        Assert.Equal(0, await Db.CountAsync(table));
    }

    [Theory]
    [InlineData("1", "-9223372036854775808", "int64", "1")]
    [InlineData("1", "", "int64?", "1")]
    [InlineData("1", "2.50", "decimal", "1")]
    [InlineData("0.1", "1e+300", "float64", "0.1")]
    [InlineData("0.1", "NaN", "float64", "0.1")]
    [InlineData("9007199254740993", "NaN", "string", "9007199254740993")]
    [InlineData("1", "007", "string", "1")]
    [InlineData("1", "+4930123", "string", "1")]
    [InlineData("1", "12E3", "string", "1")]
    [InlineData("1", "12345678901234567890123", "string", "1")]
    [InlineData("192.168.100.200", "192.168.100.201", "string", "192.168.100.200")]
    [InlineData("TRUE", "false", "bool", "true")]
    [InlineData("1.234", "0,5", "decimal", "1234")]
    [InlineData("1,234", "0.5", "decimal", "1234")]
    [InlineData("01/02/2030", "13/02/2030", "timestamp", "2030-02-01T00:00:00Z")]
    [InlineData("01/02/2030", "02/13/2030", "timestamp", "2030-01-02T00:00:00Z")]
    [InlineData("Wed 01/02/2030", "Wed 02/13/2030", "timestamp", "2030-01-02T00:00:00Z")]
    [InlineData("Wed 01-02-2030", "Wed 02-13-2030", "timestamp", "2030-01-02T00:00:00Z")]
    [InlineData("Fri 01.02.2030", "Fri 01.03.2030", "timestamp", "2030-02-01T00:00:00Z")]
    [InlineData("2030-01-02", "soon", "string", "2030-01-02")]
    public async Task The_last_of_many_values_counts_as_much_as_the_first(string usual, string last, string type, string first)
    {
        var (table, rows) = (NewName(), string.Concat(Enumerable.Repeat($"a\t{usual}\n", 300)));

        var result = await Db.ImportTextAsync(table, $"k\tv\n{rows}b\t{last}");

        Assert.Equal($"id:serial,k:string,v:{type} key id", result.Tables[0].Schema.ToString());
        Assert.StartsWith($"1|a|{first} /", await Db.ShowAsync(table));
        if (type == "string")
        {
            Assert.EndsWith($"301|b|{last}", await Db.ShowAsync(table));
        }
    }

    [Theory]
    [InlineData(Amounts, "k\tv\na\t1.000\nb\t25.000", "'1.000' may have thousands")]
    [InlineData(Amounts, "k\tv\na\t1.000\nb\t2.5", null)]
    [InlineData(null, "k\tv\na\t1.250\nb\t25.000", "'1.250' may have thousands")]
    [InlineData(Dates, "k,v\na,2030-01-31\nb,2030-01-31 12:00\nc,1/31/2030 2:30 PM", "without a zone, from line 3")]
    [InlineData(Dates, "k,v\na,2030-01-31T12:00:00Z\nb,2030-01-31 12:00-05:00\nc,31 Jan 2030 12:00 GMT", null)]
    [InlineData(null, """{"k":"a","v":[9.5,9.75]}""", "'v' holds arrays")]
    [InlineData(null, "k,v\na,\"[\"\"2030-01-31T12:00:00Z\"\"]\"", "'v' holds arrays")]
    [InlineData(null, "k,v\na,[draft]", null)]
    public async Task What_had_to_be_assumed_is_noted(string? columns, string text, string? note)
    {
        var result = await Db.ImportTextAsync(columns is null ? NewName() : await Db.DefineAsync(columns), text);

        Assert.Equal(note is null ? 0 : 1, result.Notes.Count);
        Assert.All(result.Notes, each => Assert.Contains(note!, each));
    }

    [Fact]
    public async Task What_is_left_out_or_kept_as_text_is_noted()
    {
        var known = await Db.ImportTextAsync(await Db.DefineAsync(Texts), "Stock\nk,remarks,v\na,b,c");
        var inferred = await Db.ImportTextAsync(NewName(), "id,v,w\n1,?,1\n2,2,2\n3,3,n/a");

        Assert.Collection(
            [.. known.Notes, .. inferred.Notes],
            note => Assert.Contains("header is on line 2", note),
            note => Assert.Contains("'remarks' was left out", note),
            note => Assert.Equal("Column 'v' is text, because line 2 has '?'.", note),
            note => Assert.Equal("Column 'w' is text, because line 4 has 'n/a'.", note));
        Assert.Equal(["row"], inferred.Tables[0].Schema.Key);
    }

    [Fact]
    public async Task Random_input_is_imported_or_refused_but_crashes_nothing()
    {
        var seed = Random.Shared.Next();
        TestContext.Current.TestOutputHelper!.WriteLine($"Seed {seed}");
        var random = new Random(seed);
        string[] starts = ["", "k,v\n", "k;v\r", "{\"k\":\"", "[{\"v\":"];
        var pieces = "k v , , ; \t \" \" \n \n \r \0 ' = 1 12 2030 . - + e / : ( ) { } [ ] \\ é Jan total".Split(' ')
            .Append(" ").ToArray();
        string[] tables = [await Db.DefineAsync(Amounts), await Db.DefineAsync(Dates)];
        for (var round = 0; round < 150; round++)
        {
            var text = starts[random.Next(starts.Length)] + string.Concat(random.GetItems(pieces, random.Next(14)));

            var error =
                await Record.ExceptionAsync(() => Db.ImportTextAsync(tables.ElementAtOrDefault(round % 3) ?? NewName(), text));

            Assert.True(
                error is null or ClusterDbException { Kind: ErrorKind.Permanent }, $"{ImportErrors.Quote(text)}: {error}");
        }
    }
}
