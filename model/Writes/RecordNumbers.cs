namespace ClusterDb.Model.Writes;

/// <summary>The keys of a table whose key is <c>serial</c>. The mark of its highest number is stored as a key too.</summary>
internal static class RecordNumbers
{
    private static readonly ValueCodec<long> Codec = (ValueCodec<long>)ValueCodec.For(ColumnType.Int64);

    public static bool HasRecordNumbers(this TableDescription table) => table.Layout.Key[0].Column.IsSerial;

    public static byte[] KeyOf(long number)
    {
        var key = new ByteWriter(sizeof(long));
        Codec.WriteKey(key, number);
        return key.ToArray();
    }

    /// <summary>The number in a key, or 0 for no key.</summary>
    public static long NumberOf(ReadOnlySpan<byte> key)
    {
        var reader = new ByteReader(key);
        return key.IsEmpty ? 0 : Codec.ReadKey(ref reader);
    }

    /// <summary>
    /// Refuses to put a row under 0, which is the key of every object that has not been given a number. Such rows would overwrite
    /// each other; and if a put numbered them, the caller would not learn the number, and putting a row twice would store two.
    /// </summary>
    public static void CheckNumbered(this TableDescription table, ReadOnlySpan<byte> key)
    {
        if (table.HasRecordNumbers() && NumberOf(key) == 0)
        {
            throw new ClusterDbException(
                ErrorCode.InvalidValue,
                $"Column '{table.Schema.Key[0]}' of table '{table.Name}' is serial, and 0 is not a record number. "
                + "To have the row numbered, append it, or import it with that column left out.");
        }
    }

    public static string Exhausted(TableDescription table) => $"Table '{table.Name}' has run out of record numbers.";
}
