using System.Text;
using System.Text.Json;
using System.Xml.Linq;

namespace ClusterDb.Api.Tests;

[Collection<OnEmbedded>]
public sealed class XmlRoundTripTests(EmbeddedDeployment deployment) : ApiTest(deployment)
{
    private static readonly string[] NameParts =
        ["a", "A", " ", "_", "_x0041", "_x0041_", "X0020_", "xmlns", "1", ":", "<&\"'>", "é", "😀", "\uFFFF", "coding"];

    private static readonly string[] TextParts =
        [" ", "\t", "\n", "\r", "\r\n", "a", "<", "&amp;", "]]>", "\"'", "é", "😀", "\u0085", "\u007F", "\u2028", "\uFEFF"];

    private static readonly string[] Forbidden = ["\0", "\u0001", "\u001F", "\uFFFE", "\uFFFF"];

    private static readonly double[] Floats =
        [0, -0d, double.NaN, double.PositiveInfinity, double.NegativeInfinity, 0.1, 1250, 1e20, 5e-324];

    private static readonly Dictionary<string, string[]> Samples = new()
    {
        ["enum<int64>{Box=-1,A=10,_x0041_=3,\uFFFF=4}"] = ["Box", "A", "_x0041_", "\uFFFF", "255", "-7"],
        ["flags<uint8>{A=1,\"<&\"=2}"] = ["0", "A", "A, <&", "9"],
        ["list<json>"] = ["[]", "[\"\uFFFF\",null,{\"]]>\":\" \\r\"}]"],
        ["map<string,float64?>"] = ["{}", """{"<":"NaN"," ":null,"":-0}"""],
        ["object{n:int8,kids:list<parent<2>>}"] = ["""{"n":1,"kids":[{"n":2,"kids":[]}]}"""],
        ["oneof{a:object{},b:object{s:string}}"] = ["""{"$type":"a"}""", """{"$type":"b","s":"é😀"}"""],
    };

    private readonly Random _random = new(Seeds.First);

    private static IEnumerable<XmlExportOptions> LosslessPolicies =>
        from integers in Enum.GetValues<XmlIntegerBase>()
        from text in Enum.GetValues<XmlCoding>()
        from blobs in Enum.GetValues<XmlCoding>()
        from floats in Enum.GetValues<XmlFloatFormat>()
        from switches in Enumerable.Range(0, 32)
        let wide = (XmlIntegerBase)(switches % 3)
        select new XmlExportOptions
        {
            IntegerBase = integers,
            Int64Base = wide == integers ? null : wide,
            TextCoding = text,
            BlobCoding = blobs,
            FloatFormat = floats,
            Escapes = (XmlEscapes)(switches & 7),
            Indent = (switches & 8) != 0,
            UseAttributes = (switches & 16) != 0,
        };

    /// <summary>There are too many to commit each, so these go straight from the writer to the reader.</summary>
    [Fact]
    public void Every_lossless_combination_of_policies_gives_the_same_bits_back()
    {
        var tables = Enumerable.Range(0, 50).Select(_ => TableDescription.New(Name(), 1, Schema())).ToArray();
        foreach (var policy in LosslessPolicies)
        {
            var table = tables[_random.Next(tables.Length)];
            var values = table.Schema.Columns.Select(Value).ToArray();
            using var file = new MemoryStream();
            using (var sink = new XmlSink(file, policy, isDatabase: false))
            {
                sink.BeginTable(table, lastRecordNumber: 0);
                sink.WriteRow(values);
                sink.EndTable();
                sink.Complete();
            }

            using var source = new XmlSource(file, new() { Encoding = Encoding.UTF8 });
            var (read, row, expected) = (source.NextTable()!, new ImportRow(table, new()), new ByteWriter());
            Assert.True(source.ReadRow(row));
            row.Finish();
            table.Layout.Encode(new Row(table.Schema.ColumnNames, values, 0), expected, expected);
            if (read.Name != table.Name || !table.Schema.Equals(read.Schema)
                || !expected.Span.SequenceEqual([.. row.Key, .. row.Value]))
            {
                Assert.Fail($"Seed {Seeds.First}, {policy}: {Encoding.UTF8.GetString(file.ToArray())}");
            }
        }
    }

    [Fact]
    public async Task Random_tables_come_back_whole_from_well_formed_files()
    {
        TestContext.Current.TestOutputHelper!.WriteLine($"Seed {Seeds.First}");
        foreach (var policy in _random.GetItems([.. LosslessPolicies], 7).Prepend(new()))
        {
            var table = await Db.CreateTableAsync(Name() + NewName(), Schema());
            await Db.CreateIndexAsync(table.Name, Name(), table.Schema.ColumnNames[2..5]);
            await table.PutManyAsync(
                Enumerable.Range(0, 60)
                    .Select(_ => new Row(table.Schema.ColumnNames, [.. table.Schema.Columns.Select(Value)], 0)));
            var (before, xml) = (await Db.ContentAsync(table.Name), await Db.XmlOfAsync(table.Name, policy));
            await Db.DropTableAsync(table.Name);

            await Db.ImportAsync(table: null, Exchanges.Utf8(xml));

            Assert.Equal(before, await Db.ContentAsync(table.Name));
            Assert.Equal("clusterdb", XDocument.Parse(xml).Root!.Name);
            Assert.True(!policy.Escapes.HasFlag(XmlEscapes.NonAscii) || xml.All(char.IsAscii));
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Long_values_come_back(bool attributes)
    {
        var table = await Db.OpenTableAsync(await Db.DefineAsync("id:int32,spaces:string,faces:string,blob:bytes"));
        var faces = "a" + string.Concat(Enumerable.Repeat("😀", 9000));
        await table.PutAsync(
            new() { ["id"] = 1, ["spaces"] = new string(' ', 20_000), ["faces"] = faces, ["blob"] = Bytes(400_000) });
        var copy = NewName();

        await Db.ImportTextAsync(copy, await Db.XmlOfAsync(table.Name, new() { UseAttributes = attributes }));

        Assert.Equal(await Db.ContentAsync(table.Name), await Db.ContentAsync(copy));
    }

    private string Name() => string.Concat(_random.GetItems(NameParts, _random.Next(1, 5)));

    private TableSchema Schema()
    {
        HashSet<string> names = [];
        string[] types = [.. ValueCodec.All.Select(codec => codec.Name), "string", "string", "bytes", .. Samples.Keys];
        _random.Shuffle(types);

        // The first five go into the key and an index.
        types = [.. types.Where(type => Column.Parse("c", type).IsComparable).Take(5).Concat(types)];
        while (names.Count < types.Length)
        {
            names.Add(Name());
        }

        var columns = names.Select((name, at) => Column.Parse(name, types[at]))
            .Select((column, at) => column with { IsNullable = at > 1 && _random.Next(2) == 0 })
            .Select(column => _random.Next(3) == 0 && Value(column) is { } value and not (float or double)
                ? column.WithDefault(value)
                : column);
        return new([.. columns], names.Take(2).Reverse());
    }

    private object? Value(Column column) => column.IsNullable && _random.Next(4) == 0 ? null : column.Type switch
    {
        _ when Samples.TryGetValue(column.TypeName.TrimEnd('?'), out var samples) => column.Codec.Parse(Pick(samples)),
        ColumnType.Json => JsonSerializer.SerializeToElement(new { text = Text(), number = Bits() }),
        ColumnType.Date => DateOnly.FromDayNumber(_random.Next(DateOnly.MaxValue.DayNumber + 1)),
        ColumnType.Time => new TimeOnly(_random.NextInt64(TimeSpan.TicksPerDay)),
        ColumnType.Duration => new TimeSpan(Bits()),
        ColumnType.DateTimeOffset =>
            new DateTimeOffset(_random.NextInt64(1L << 50, 1L << 61), TimeSpan.FromMinutes(_random.Next(-840, 841))),
        ColumnType.Bool => _random.Next(2) == 0,
        ColumnType.Int8 => (sbyte)(Bits() >> 56),
        ColumnType.Int16 => (short)(Bits() >> 48),
        ColumnType.Int32 => (int)(Bits() >> 32),
        ColumnType.Int64 => Bits(),
        ColumnType.UInt8 => (byte)Bits(),
        ColumnType.UInt16 => (ushort)Bits(),
        ColumnType.UInt32 => (uint)Bits(),
        ColumnType.UInt64 => (ulong)Bits(),
        ColumnType.Float32 => _random.Next(2) == 0 ? (float)Pick(Floats) : BitConverter.Int32BitsToSingle((int)(Bits() >> 32)),
        ColumnType.Float64 => _random.Next(2) == 0 ? Pick(Floats) : BitConverter.Int64BitsToDouble(Bits()),
        ColumnType.Decimal =>
            new decimal((int)Bits(), (int)Bits(), (int)Bits() | 1, _random.Next(2) == 0, (byte)_random.Next(29)),
        ColumnType.String => Text(),
        ColumnType.Bytes => _random.Next(2) == 0 ? Bytes(_random.Next(6)) : Encoding.UTF8.GetBytes(Text()),
        ColumnType.Timestamp => new DateTime(Math.Clamp(Bits(), 0, DateTime.MaxValue.Ticks), DateTimeKind.Utc),
        ColumnType.Uuid => (object)new Guid(Bytes(16)),
        _ => throw new ArgumentOutOfRangeException(nameof(column)),
    };

    private string Text() =>
        string.Concat(_random.GetItems(TextParts, _random.Next(4))) + (_random.Next(6) == 0 ? Pick(Forbidden) : "");

    private long Bits() => _random.Next(2) == 0 ? Pick([0, -1, long.MinValue, long.MaxValue]) : BitConverter.ToInt64(Bytes(8));

    private T Pick<T>(T[] choices) => choices[_random.Next(choices.Length)];

    private byte[] Bytes(int count)
    {
        var bytes = new byte[count];
        _random.NextBytes(bytes);
        return bytes;
    }
}
