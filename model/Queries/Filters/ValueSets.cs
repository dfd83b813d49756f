namespace ClusterDb.Model.Queries.Filters;

/// <summary>
/// What each test of a column means, as the set of values that pass it. A value is encoded as in an index on a nullable
/// column: 00 for null, or 01 and the key. The rules are those of C#'s operators, so a test is never "unknown": null
/// equals only null, NaN equals nothing, and neither is below or above anything.
/// </summary>
internal static class ValueSets
{
    public const byte NullMarker = 0;
    public const byte ValueMarker = 1;

    public static KeyRange Null { get; } = KeyRange.StartingWith(new[] { NullMarker });

    public static KeyRange NotNull { get; } = KeyRange.StartingWith(new[] { ValueMarker });

    public static KeySet Compare(Column column, Comparison comparison, object? value)
    {
        if (comparison == Comparison.NotEqual)
        {
            return Compare(column, Comparison.Equal, value).Complement();
        }

        if (value is null || IsNaN(column, value))
        {
            return value is null && comparison == Comparison.Equal ? KeySet.Of(Null) : KeySet.None;
        }

        var (equal, ordered) = (Place(column, value), Ordered(column));
        return KeySet.Of(comparison switch
        {
            Comparison.Less => ordered with { To = equal.From },
            Comparison.LessOrEqual => ordered with { To = equal.To },
            Comparison.Greater => ordered with { From = equal.To },
            Comparison.GreaterOrEqual => ordered with { From = equal.From },
            _ => equal,
        });
    }

    /// <summary>What one item of a list finds. As with <c>Contains</c> and <c>Equals</c>, NaN finds NaN.</summary>
    public static KeySet Item(Column column, object? value) =>
        value is not null && IsNaN(column, value) ? NaN(column) : Compare(column, Comparison.Equal, value);

    /// <summary>A constant as sets hold it.</summary>
    public static ReadOnlySpan<byte> KeyOf(Constant constant)
    {
        var (key, stored) = (new ByteWriter(24), constant.Stored);
        key.WriteByte(stored is null ? NullMarker : ValueMarker);
        if (stored is not null)
        {
            var reader = new ByteReader(stored);
            constant.Codec.CopyValueToKey(ref reader, key);
        }

        return key.Span;
    }

    public static KeySet NaN(Column column) => KeySet.Of(NotNull with { To = Ordered(column).From });

    public static KeySet StartsWith(Column column, object? prefix)
    {
        if (prefix is null || column.Type is not (ColumnType.String or ColumnType.Bytes))
        {
            throw QueryLimits.Invalid(prefix is null
                ? $"What column '{column.Name}' starts with cannot be null."
                : $"Column '{column.Name}' is {column.ShortType()}, and only string and bytes can start with something.");
        }

        // Without the two bytes that end it, a key is a prefix of the keys of all longer values.
        return KeySet.Of(KeyRange.StartingWith(Place(column, prefix).From[..^2]));
    }

    /// <summary>Whether a set has either all values other than null, or none of them.</summary>
    public static bool OnlyTestsForNull(KeySet values) =>
        values.Within(NotNull).Ranges.Count == 0 || values.Complement().Within(NotNull).Ranges.Count == 0;

    public static ClusterDbException NotComparable(Column column) =>
        QueryLimits.Invalid(ColumnRules.CannotBe(column, "compared with anything but null"));

    private static bool IsNaN(Column column, object value) =>
        ExactNumber.IsNumeric(column.Type) && value is (double.NaN or float.NaN);

    /// <summary>The values that are below or above others: all but null and NaN.</summary>
    private static KeyRange Ordered(Column column) => column.Type is ColumnType.Float32 or ColumnType.Float64
        ? NotNull with { From = Only(column, column.Codec.Convert(double.NaN)!).To }
        : NotNull;

    /// <summary>The range of the values equal to this one. If the column can hold none, it is empty but rightly placed.</summary>
    private static KeyRange Place(Column column, object value)
    {
        if (!column.IsComparable)
        {
            throw NotComparable(column);
        }

        if (!ExactNumber.IsNumeric(column.Type) || value.GetType() == column.Codec.ClrType)
        {
            return Only(column, column.Codec.Convert(value) ?? throw Mismatch(column, value));
        }

        var number = ExactNumber.From(value) ?? throw Mismatch(column, value);
        if (number.Floor(column.Type) is not { } floor)
        {
            return NotNull with { To = NotNull.From };
        }

        var range = Only(column, floor);
        return number.CompareTo(ExactNumber.From(floor)!.Value) == 0 ? range : range with { From = range.To };
    }

    private static KeyRange Only(Column column, object value)
    {
        var key = new ByteWriter(24);
        key.WriteByte(ValueMarker);
        column.Codec.WriteBoxedKey(key, value);
        return KeyRange.StartingWith(key.Memory);
    }

    private static ClusterDbException Mismatch(Column column, object value) =>
        QueryLimits.Invalid(
            $"Column '{column.Name}' ({column.ShortType()}) cannot be compared with the {value.GetType().Name} given.");
}
