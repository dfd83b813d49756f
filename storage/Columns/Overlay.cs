namespace ClusterDb.Storage.Columns;

/// <summary>Replaces a few rows of a vector that has just been unpacked.</summary>
internal static class Overlay
{
    /// <summary>Gives some rows the values of another vector, in order, and returns the vector.</summary>
    public static ValueVector Put(ValueVector values, List<int> rows, ValueVector changed)
    {
        var start = values.Data.Length;
        if (values.Kind == VectorKind.Bytes && rows.Count > 0)
        {
            // A vector has one array, and the cache's own must stay as it is.
            var data = values.Workspace.RentBytes(start + Enumerable.Range(0, rows.Count).Sum(at => changed.Bytes(at).Length));
            values.Data.CopyTo(data, 0);
            values.Data = data;
        }

        for (var at = 0; at < rows.Count; at++)
        {
            values.Nulls?.Set(rows[at], false);
            if (values.Kind == VectorKind.Bytes && !changed.IsNull(at))
            {
                changed.Bytes(at).CopyTo(values.Data.AsSpan(start));
                values.Words[rows[at]] = ValueVector.Slice(start, changed.Bytes(at).Length);
                start += changed.Bytes(at).Length;
            }
            else
            {
                values.Set(rows[at], changed, at);
            }
        }

        values.Codes = values.Codes is { } codes && rows.Count > 0 ? WithCodesFor(rows, values, codes) : values.Codes;
        return values;
    }

    /// <summary>Each row gets a code of its own, although its value may have one already.</summary>
    private static ValueCodes WithCodesFor(List<int> rows, ValueVector values, ValueCodes codes)
    {
        var known = codes.Values.Count;
        var different = new ValueVector(values.Codec, known + rows.Count, values.Workspace) { Data = values.Data };
        codes.Values.Wholes.CopyTo(different.Words);
        for (var at = 0; at < rows.Count; at++)
        {
            (different.Words[known + at], codes.OfRows[rows[at]]) = (values.Words[rows[at]], known + at);
        }

        return codes with { Values = different, Meaning = null };
    }
}
