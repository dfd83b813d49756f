namespace ClusterDb.Protocol.Serialization;

/// <summary>A filter on the wire. Reading keeps to <see cref="QueryLimits"/>, so no request can exhaust a node's stack.</summary>
internal static class FilterEncoding
{
    private const int Leaf = 0;
    private const int And = 1;
    private const int Or = 2;

    public static byte[] Encode(Filter filter)
    {
        var writer = new ByteWriter();
        Write(writer, filter);
        return writer.ToArray();
    }

    public static Filter Decode(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length > 2 * QueryLimits.MaxValueBytes)
        {
            throw new MalformedDataException("The filter is too long.");
        }

        var reader = new ByteReader(bytes);
        var parts = 2 * QueryLimits.MaxTests;
        var filter = Read(ref reader, depth: 0, ref parts);
        reader.ExpectEnd();
        return filter;
    }

    private static void Write(ByteWriter writer, Filter filter)
    {
        if (filter is ColumnFilter leaf)
        {
            writer.WriteNumber(Leaf);
            writer.WriteNumber(leaf.Column);
            leaf.Values.Write(writer);
            return;
        }

        var junction = (Junction)filter;
        writer.WriteNumber(junction.IsAnd ? And : Or);
        writer.WriteNumber(junction.Parts.Length);
        foreach (var part in junction.Parts)
        {
            Write(writer, part);
        }
    }

    private static Filter Read(ref ByteReader reader, int depth, ref int partsLeft)
    {
        var kind = reader.ReadCount(Or);
        if (depth > QueryLimits.MaxDepth || --partsLeft < 0)
        {
            throw new MalformedDataException("The filter is too deep or has too many parts.");
        }

        if (kind == Leaf)
        {
            return Filter.Of(reader.ReadCount(TableSchema.MaxColumns), KeySet.Read(ref reader, QueryLimits.MaxRanges));
        }

        var parts = new Filter[reader.ReadCount(QueryLimits.MaxTests)];
        for (var i = 0; i < parts.Length; i++)
        {
            parts[i] = Read(ref reader, depth + 1, ref partsLeft);
        }

        return Filter.Join(kind == And, parts);
    }
}
