using System.Globalization;
using System.Text.Json;

namespace ClusterDb.Storage.Tests;

public sealed class ValueTests
{
    [Theory]
    [InlineData("int64", "-9223372036854775808", null)]
    [InlineData("uint64", "18446744073709551615", null)]
    [InlineData("int64", "\"9007199254740993\"", "9007199254740993")]
    [InlineData("int32", "30.0", "30")]
    [InlineData("int32", "1e3", "1000")]
    [InlineData("decimal", "79228162514264337593543950335", null)]
    [InlineData("decimal", "1.50", null)]
    [InlineData("float32", "0.1", null)]
    [InlineData("float64", "-0", null)]
    [InlineData("float64", "\"NaN\"", null)]
    [InlineData("float32", "\"-Infinity\"", null)]
    [InlineData("bytes", "\"+/8=\"", null)]
    [InlineData("bytes", "\"-_8\"", "\"+/8=\"")]
    [InlineData("string", "\"é\\u0000\"", null)]
    [InlineData("string?", "null", null)]
    [InlineData("timestamp", "\"2030-01-31T14:00:00.0000001+02:00\"", "\"2030-01-31T12:00:00.0000001Z\"")]
    [InlineData("timestamp", "\"2030-01-31T14:00:00.123456000Z\"", "\"2030-01-31T14:00:00.123456Z\"")]
    [InlineData("timestamp", "\"2030-01-31\"", "\"2030-01-31T00:00:00Z\"")]
    public void Json_is_read_and_written_without_loss(string type, string json, string? rewritten) =>
        Assert.Equal($$"""{"v":{{rewritten ?? json}}}""", new Row { ["v"] = FromJson(type, json) }.ToJson());

    [Theory]
    [InlineData("int8", "128")]
    [InlineData("uint64", "-1")]
    [InlineData("uint64", "18446744073709551616")]
    [InlineData("int32", "1.5")]
    [InlineData("int32", "1e-40")]
    [InlineData("int32", "\"old\"")]
    [InlineData("int32", "true")]
    [InlineData("int32", "null")]
    [InlineData("bool", "1")]
    [InlineData("float32", "1e39")]
    [InlineData("decimal", "0.12345678901234567890123456789012")]
    [InlineData("decimal", "\"1,5\"")]
    [InlineData("string", "5")]
    [InlineData("string", "\"\\ud800\"")]
    [InlineData("bytes", "\"a!\"")]
    [InlineData("timestamp", "\"01/02/2030\"")]
    [InlineData("timestamp", "\"2030-01-31T14:00:00.123456789Z\"")]
    [InlineData("uuid", "[]")]
    public void Json_that_does_not_fit_is_refused_by_column_name(string type, string json)
    {
        var error = Assert.Throws<ClusterDbException>(() => FromJson(type, json));
        Assert.Equal((ErrorCode.InvalidValue, ErrorKind.Permanent), (error.Code, error.Kind));
        Assert.StartsWith($"Column 'v' ({type})", error.Message);
    }

    [Fact]
    public void Clr_values_convert_only_where_they_fit()
    {
        Assert.Equal(5L, Column.Parse("v:int64").FromClr((byte)5));
        Assert.Equal(0.1m, Column.Parse("v:decimal").FromClr(0.1));
        Assert.Equal(3.0, Column.Parse("v:float64").FromClr(3));
        Assert.Equal(
            DateTime.UnixEpoch, Column.Parse("v:timestamp").FromClr(DateTimeOffset.UnixEpoch.ToOffset(TimeSpan.FromHours(3))));
        (string Type, object Value)[] misfits =
        [
            ("uint8", 256), ("int64", ulong.MaxValue), ("int32", "1"), ("int32", 1.5), ("float64", long.MaxValue - 1),
            ("float32", 1e300), ("decimal", double.NaN), ("string", "a\uDC00"), ("string", 1),
        ];
        Assert.All(misfits, misfit => Assert.Equal(
            ErrorCode.InvalidValue,
            Assert.Throws<ClusterDbException>(() => Column.Parse("v", misfit.Type).FromClr(misfit.Value)).Code));
    }

    [Fact]
    public void Typed_encoding_refuses_half_a_surrogate_pair()
    {
        var codec = (ValueCodec<string>)ValueCodec.For(ColumnType.String);
        Assert.Throws<ClusterDbException>(() => codec.WriteKey(new ByteWriter(), "\uD800"));
        Assert.Throws<ClusterDbException>(() => codec.WriteField(new ByteWriter(), 1, "a\uD800b"));
    }

    [Fact]
    public void Text_survives_a_round_trip_in_any_culture()
    {
        var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (culture.NumberFormat.NumberDecimalSeparator, culture.NumberFormat.NegativeSign, culture.DateTimeFormat.TimeSeparator) =
            (",", "~", ".");
        CultureInfo.CurrentCulture = culture;
        Seeded.Run(3000, random =>
        {
            var column = new Column("v", random.Pick(RandomValues.Types));
            var value = random.Value(column.Type);
            Assert.Equal(value, column.FromText(column.Codec.Format(value)));
        });
    }

    [Fact]
    public void Spoiled_text_is_parsed_or_refused_but_never_throws() => Seeded.Run(5000, random =>
    {
        var codec = ValueCodec.For(random.Pick(RandomValues.Types));
        var text = System.Text.Encoding.Latin1.GetString(
            random.Mutate(System.Text.Encoding.UTF8.GetBytes(codec.Format(random.Value(codec.Type)))));
        Assert.Equal(codec.ClrType, codec.Parse(text)?.GetType() ?? codec.ClrType);
    });

    [Theory]
    [InlineData(ErrorCode.Conflict, -31800, "conflict", ErrorKind.NotCommitted)]
    [InlineData(ErrorCode.DuplicateKey, -31801, "duplicate_key", ErrorKind.Permanent)]
    [InlineData(ErrorCode.NoQuorum, 1013, "no_quorum", ErrorKind.NotCommitted)]
    [InlineData(ErrorCode.OutcomeUnknown, 1016, "outcome_unknown", ErrorKind.Unknown)]
    [InlineData(ErrorCode.CommitExpired, 1017, "commit_expired", ErrorKind.Unknown)]
    public void Errors_keep_their_numbers_names_and_kinds(ErrorCode code, int number, string name, ErrorKind kind)
    {
        var error = new ClusterDbException(code, "message");
        Assert.Equal((number, name, kind), ((int)error.Code, error.CodeName, error.Kind));
    }

    private static object? FromJson(string type, string json) => Column.Parse("v", type).FromJson(JsonElement.Parse(json));
}
