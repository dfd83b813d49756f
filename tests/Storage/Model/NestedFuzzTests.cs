using System.Text;
using System.Text.Json;

namespace ClusterDb.Storage.Tests;

/// <summary>Damages stored values, column definitions and type text. Each must be refused cleanly, or else be readable.</summary>
public sealed class NestedFuzzTests
{
    private static readonly (string Type, string Json)[] Samples =
    [
        ("json", """{"a":[1.50,"\n\ud83d\ude00é",{}],"b":null}"""),
        ("list<list<float64?>>", """[[1.5,null],[],["NaN"]]"""),
        ("map<decimal,map<string,bytes?>>", """{"1.0":{"a":"AQI=","b":null},"2":{},"3":{"":""}}"""),
        ("map<flags<uint8>{A=1,B=2},datetimeoffset>", """{"A, B":"2030-01-31T12:00:00+01:00","4":"2030-01-31"}"""),
        ("object{a:date,b:time?=13:30 was(old),c:duration?,d:json,e:uuid?}", """{"d":[1],"old":null,"a":"2030-01-31"}"""),
        ("object{n:enum<int8>{X=-1}=X,kids:list<parent<2>>=[],next:parent<1>?}", """{"kids":[{"n":3},{"next":{}}]}"""),
        ("list<oneof{a:object{s:string,o:parent<2>?},b:object{}}>",
            """[{"s":"é","o":{"$type":"b"},"$type":"a"},{"$type":"b"}]"""),
    ];

    [Fact]
    public void A_value_that_passes_the_check_can_be_read_and_written_again()
    {
        var columns = Samples.Select(sample => (Column: Column.Parse("v", sample.Type), sample.Json)).ToArray();
        var accepted = 0;
        Seeded.Run(30_000, random =>
        {
            var (column, json) = random.Pick(columns);
            var codec = (JsonValueCodec)column.Codec;
            var content = random.Mutate(new NestedPart(codec, codec.Encode(JsonElement.Parse(json)).Stored).Content.Span);
            var stored = new ByteWriter();
            stored.WriteSized(content);
            if (Passes(codec, stored.Span))
            {
                accepted++;
                var read = new NestedValue(codec, stored.Memory);
                var again = codec.Encode((JsonElement)read.Element);
                Assert.True(Passes(codec, again.Stored.Span));
                Assert.True(JsonElement.DeepEquals((JsonElement)read.Element, (JsonElement)again.Element), codec.Format(read));
            }
        });
        Assert.InRange(accepted, 500, 29_000);
    }

    [Fact]
    public void A_column_that_decodes_can_be_described_and_defined_again()
    {
        var encoded = Array.ConvertAll(Samples, sample => SchemaFormats.Schema.Encode(SchemaOf($"{sample.Type}={sample.Json}")));
        var accepted = 0;
        Seeded.Run(30_000, random =>
        {
            TableSchema schema;
            try
            {
                schema = SchemaFormats.Schema.Decode(random.Mutate(random.Pick(encoded)));
            }
            catch (Exception error) when (error is InvalidDataException or MalformedDataException or ClusterDbException)
            {
                return;
            }

            accepted++;
            foreach (var column in schema.Columns)
            {
                _ = column.Default;
                Assert.Equal(column.TypeName, Column.Parse(column.Name, TypeText.WithDetails(column)).TypeName);
            }
        });
        Assert.InRange(accepted, 200, 29_000);
    }

    [Fact]
    public void Type_text_is_refused_as_a_schema_or_comes_back_equal() => Seeded.Run(20_000, random =>
    {
        var (type, json) = random.Pick(Samples);
        var text = Encoding.UTF8.GetString(random.Mutate(Encoding.UTF8.GetBytes($"{type}={json} was(w)")));
        Column column;
        try
        {
            _ = TypeParser.SplitDefinitions($"v:{text}").ToList();
            column = Column.Parse("v", text);
        }
        catch (ClusterDbException error) when (error.Code == ErrorCode.InvalidSchema)
        {
            return;
        }

        Assert.Equal(column, Column.Parse($"v:{TypeText.WithDetails(column)}"));
    });

    [Fact]
    public void Nesting_without_end_is_refused_before_the_stack_runs_out()
    {
        var stored = new ByteWriter();
        var starts = new Stack<int>();
        for (var level = 0; level < 20_000; level++)
        {
            starts.Push(stored.BeginSized());
            stored.WriteNumber(RowFields.Tag(1, FieldShape.Sized));
        }

        stored.WriteNumber(0);
        starts.ToList().ForEach(stored.EndSized);

        Assert.False(Passes(Column.Parse("v:list<parent<1>>").Codec, stored.Span));
        Assert.Throws<ClusterDbException>(() => Column.Parse("v", string.Concat(Enumerable.Repeat("list<", 100_000))));
    }

    private static TableSchema SchemaOf(string type) => new([new("id", ColumnType.Int32), Column.Parse("v", type)], "id");

    private static bool Passes(ValueCodec codec, ReadOnlySpan<byte> stored)
    {
        try
        {
            var reader = new ByteReader(stored);
            codec.CheckValue(ref reader);
            return reader.AtEnd;
        }
        catch (MalformedDataException)
        {
            return false;
        }
    }
}
