namespace ClusterDb.Api.Tests;

/// <summary>
/// Tests of the mapper alone. Every check runs on compiled code and on reflection, which must write the same bytes.
/// </summary>
public abstract class MapperTests
{
    private static readonly bool[] Ways = [true, false];

    protected static string SchemaOf<T>() => $"{RecordShape.Of<T>().ToSchema()}";

    protected static void Refused<T>(string reason)
    {
        var error = Assert.Throws<ClusterDbException>(() => RecordShape.Of<T>().ToSchema());
        Assert.Equal(ErrorCode.InvalidSchema, error.Code);
        Assert.Contains(reason, error.Message);
    }

    protected static void RoundTrip<T>(T row, Action<T> check, string? columns = null)
        where T : class
    {
        RoundTrip(TableOf<T>(columns), row, check);
        if (columns is null)
        {
            RoundTrip(TableDescription.New("t", 1, RecordShape.Of<T>().ToSchemaWithDefaults()), row, check);
        }
    }

    protected static void RoundTrip<T>(T row)
        where T : class => RoundTrip(row, read => Assert.Equal(row, read));

    /// <summary>Stores a value as a member, and expects its column type and an equal value of the same class back.</summary>
    protected static void Keeps<T>(T value, string type)
    {
        Assert.Equal(type, RecordShape.Of<Box<T>>().ToSchema()["Value"].TypeName.Replace("?", ""));
        RoundTrip(new Box<T>(1, value), read =>
        {
            Assert.Equal(value, read.Value);
            Assert.Equal(value?.GetType(), read.Value?.GetType());
        });
    }

    protected static void NotWritten<T>(T row, string reason, string? columns = null)
        where T : class => Assert.All(Ways, mayCompile => Assert.Contains(
            reason, Assert.Throws<ClusterDbException>(() => Encode(TableOf<T>(columns), row, mayCompile)).Message));

    protected static void Reads<T>(string columns, Row row, Action<Func<T>> check)
        where T : class
    {
        var table = TableOf<T>(columns);
        var (key, value) = RowMapper<Row>.For(table).Encode(row);
        Assert.All(Ways, mayCompile => check(() => new RecordMapper<T>(table, mayCompile).Decode(key.Span, value.Span, 1)));
    }

    protected static void NotRead<T>(string columns, Row row, string reason)
        where T : class =>
        Reads<T>(columns, row, read => Assert.Contains(reason, Assert.Throws<ClusterDbException>(read).Message));

    /// <summary>The type's own table, or one with these columns, separated by spaces, of which the first is the key.</summary>
    private protected static TableDescription TableOf<T>(string? columns) => TableDescription.New(
        "t",
        1,
        columns is null ? RecordShape.Of<T>().ToSchema() : new(columns.Split(' ').Select(Column.Parse), columns.Split(':')[0]));

    private static void RoundTrip<T>(TableDescription table, T row, Action<T> check)
        where T : class
    {
        var stored = Array.ConvertAll(Ways, mayCompile => Encode(table, row, mayCompile));
        Assert.Equal(stored[0].Key, stored[1].Key);
        Assert.Equal(stored[0].Value, stored[1].Value);
        table.Layout.CheckKey(stored[0].Key);
        table.Layout.CheckValue(stored[0].Value);
        Assert.All(Ways, mayCompile => check(new RecordMapper<T>(table, mayCompile).Decode(stored[0].Key, stored[0].Value, 1)));
    }

    private static (byte[] Key, byte[] Value) Encode<T>(TableDescription table, T row, bool mayCompile)
        where T : class
    {
        var (key, value) = new RecordMapper<T>(table, mayCompile).Encode(row);
        return (key.ToArray(), value.ToArray());
    }

    protected sealed record Box<T>([Key] int Id, T Value);
}
