namespace ClusterDb.Model.Indexes;

/// <summary>Writes a condition within an index's term as text. There, as in C#, a test is never unknown.</summary>
internal static class ConditionText
{
    public static string Of(Condition condition) => condition switch
    {
        AllOrAny { Parts: [] } fixedValue => fixedValue.IsAnd ? "true" : "false",
        AllOrAny joined => string.Join(
            joined.IsAnd ? " and " : " or ", joined.Parts.Select(part => part is InSet ? Of(part) : $"({Of(part)})")),
        _ => Of(((InSet)condition).Subject, ((InSet)condition).Values),
    };

    /// <summary>The value in a set that has exactly one, or null.</summary>
    public static object? OnlyValueOf(Expr subject, KeySet values) =>
        values.Ranges is [var (from, to)] && to.Span.SequenceEqual(KeyRange.PrefixEnd(from.Span))
            ? ValueAt(subject, from.ToArray())
            : null;

    private static string Of(Expr subject, KeySet values)
    {
        var name = TermText.Operand(subject);

        // Only a negation has the empty string of bytes, which encodes no value.
        if (values.Contains([]))
        {
            var others = values.Complement();
            return others.SetEquals(KeySet.Of(ValueSets.Null)) ? $"{name} is not null"
                : OnlyValueOf(
                    subject, others) is { } unwanted and not bool ? $"{name} != {TermText.Literal(subject.Codec, unwanted)}"
                : $"not ({Of(subject, others)})";
        }

        string[] tests =
        [
            .. values.Contains(ValueSets.Null.From.Span) ? [$"{name} is null"] : Array.Empty<string>(),
            .. values.Within(ValueSets.NotNull).Ranges.Select(range => Of(subject, name, range)),
        ];
        return tests is [var only] ? only : $"({string.Join(" or ", tests)})";
    }

    private static string Of(Expr subject, string name, KeyRange range)
    {
        var (from, to) = (range.From.ToArray(), range.To.ToArray());
        if (OnlyValueOf(subject, KeySet.Of(range)) is { } only)
        {
            return only is true ? TermText.Write(subject) : $"{name} = {TermText.Literal(subject.Codec, only)}";
        }

        if (to.SequenceEqual(KeyRange.PrefixEnd(from)) && subject.Type is ColumnType.String or ColumnType.Bytes
            && from.Length > 1 && ValueAt(subject, [.. from, 0, 1]) is { } prefix)
        {
            return $"{name} starts with {TermText.Literal(subject.Codec, prefix)}";
        }

        string[] bounds = [.. new[] { Bound(from, ">=", ">"), Bound(to, "<", "<=") }.OfType<string>()];
        return bounds is [] ? $"{name} is not null" : string.Join(" and ", bounds);

        // A range begins or ends either at a value, or just after one. Floats begin just after NaN.
        string? Bound(byte[] bytes, string at, string after) =>
            (ValueAt(subject, bytes), ValueBefore(subject, bytes)) switch
            {
                (_, double.NaN or float.NaN) or (null, null) => null,
                ({ } value, _) => $"{name} {at} {TermText.Literal(subject.Codec, value)}",
                (_, var value) => $"{name} {after} {TermText.Literal(subject.Codec, value)}",
            };
    }

    /// <summary>The value whose encoding is exactly these bytes, or null.</summary>
    private static object? ValueAt(Expr subject, byte[] bytes)
    {
        if (bytes is not [ValueSets.ValueMarker, _, ..] || !subject.IsComparable)
        {
            return null;
        }

        try
        {
            var key = new ByteReader(bytes.AsSpan(1));
            subject.Codec.CheckKey(ref key);
            key.ExpectEnd();
            key = new(bytes.AsSpan(1));
            return subject.Codec.ReadBoxedKey(ref key);
        }
        catch (MalformedDataException)
        {
            return null;
        }
    }

    /// <summary>The value for whose encoding <see cref="KeyRange.PrefixEnd"/> gives these bytes, or null.</summary>
    private static object? ValueBefore(Expr subject, byte[] bytes) =>
        bytes is [ValueSets.ValueMarker, .., > 0 and var last]
            ? Enumerable.Range(0, 32)
                .Select(cut => ValueAt(subject, [.. bytes[..^1], (byte)(last - 1), .. Enumerable.Repeat(byte.MaxValue, cut)]))
                .FirstOrDefault(value => value is not null)
            : null;
}
