namespace ClusterDb.Model.Schema;

/// <summary>
/// A queue is a table with these columns and an index of a reserved name. A job's <c>due</c> says where it stands:
/// <list type="bullet">
/// <item>Null: it is ready.</item>
/// <item>A time: it is delayed until then, or it is taken and comes back then. <c>receipt</c> is 0 unless it is taken.</item>
/// <item><see cref="Never"/>: it is a dead letter.</item>
/// </list>
/// </summary>
internal static class QueueSchema
{
    public const string IndexName = "$due";
    public const string Id = "id";
    public const string Receipt = "receipt";
    public const string Due = "due";
    public const string Attempts = "attempts";
    public const string Error = "error";
    public const string Message = "message";

    public static readonly DateTime Never = DateTime.SpecifyKind(DateTime.MaxValue, DateTimeKind.Utc);

    private static readonly Column[] Leading =
    [
        new(Id, ColumnType.Int64) { IsSerial = true },
        new(Receipt, ColumnType.Int64),
        new(Due, ColumnType.Timestamp, IsNullable: true),
        new(Attempts, ColumnType.Int32),
        new(Error, ColumnType.String, IsNullable: true),
    ];

    public static IndexDefinition Index => new(IndexName, [Due], IsUnique: false);

    public static TableSchema For(string messageType) => new([.. Leading, Column.Parse(Message, messageType)], Id);

    public static bool IsQueue(this TableDescription table) =>
        table.FindIndex(IndexName) is { IsReady: true } index && index.Definition.Equals(Index)
        && table.Schema.Columns.Take(Leading.Length).SequenceEqual(Leading) && table.Schema.Find(Message) is not null;

    public static TableDescription AsQueue(this TableDescription table) => table.IsQueue()
        ? table
        : throw Names.Invalid($"Table '{table.Name}' is not a queue, or its columns or its index have been changed.");

    /// <summary>The bytes that a job's stored row begins with for as long as it is taken under a receipt.</summary>
    public static ReadOnlyMemory<byte> StartOfTakenRow(TableDescription queue, long receipt)
    {
        var (field, slot) = (new ByteWriter(16), queue.Layout.Fields[0]);
        slot.Codec.WriteBoxedField(field, slot.Id, receipt);
        return field.Memory;
    }
}
