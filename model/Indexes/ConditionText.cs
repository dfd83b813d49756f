namespace ClusterDb.Model.Indexes;

/// <summary>Writes a condition within an index's term as SQL that is true for the same rows.</summary>
internal static class ConditionText
{
    public static string Of(Condition condition) => condition switch
    {
        AllOrAny { Parts: [] } fixedValue => fixedValue.IsAnd ? "true" : "false",
        AllOrAny joined => string.Join(
            joined.IsAnd ? " and " : " or ", joined.Parts.Select(part => part is InSet ? Of(part) : $"({Of(part)})")),
        _ => Of(((InSet)condition).Subject, ((InSet)condition).Values),
    };

    private static string Of(Expr subject, KeySet values)
    {
        var name = TermText.Operand(subject);

        // Only a negation has the empty string of bytes, which encodes no value. SQL's "not" would leave out null.
        if (values.Contains([]))
        {
            var others = values.Complement();
            return others.SetEquals(KeySet.Of(ValueSets.Null)) ? $"{name} is not null" : $"({Of(subject, others)}) is not true";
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
        if (KeyRange.PrefixEnd(from).AsSpan().SequenceEqual(to))
        {
            if (ValueAt(subject, from) is { } value)
            {
                return value is true ? TermText.Write(subject) : $"{name} = {TermText.Literal(subject.Codec, value)}";
            }

            if (from.Length > 1 && ValueAt(subject, [.. from, 0, 1]) is { } prefix)
            {
                return $"starts_with({TermText.Write(subject)}, {TermText.Literal(subject.Codec, prefix)})";
            }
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
