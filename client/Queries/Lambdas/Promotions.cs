namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>Which casts of a column may be passed over, because the column's own value is compared exactly.</summary>
internal static class Promotions
{
    /// <summary>The conversions that C# makes unasked, and those to and from nullable types and enums.</summary>
    public static bool KeepsValue(Type from, Type to)
    {
        (from, to) = (Bare(from), Bare(to));
        if (from == to || to == typeof(object) || (from == typeof(DateTime) && to == typeof(DateTimeOffset))
            || (from == typeof(char) && to == typeof(int)))
        {
            return true;
        }

        if (Whole(from) is not { } narrow)
        {
            return from == typeof(float) && to == typeof(double);
        }

        return Whole(to) is { } wide
            ? wide.Bits > narrow.Bits && (wide.Signed || !narrow.Signed)
            : to == typeof(float) || to == typeof(double) || to == typeof(decimal);
    }

    /// <summary>Whether an untyped row gives a stored value back unchanged as that type, if it gives it back at all.</summary>
    public static bool CanRead(Type stored, Type asked) =>
        KeepsValue(stored, asked) || (Whole(stored) is not null && Whole(Bare(asked)) is not null);

    private static Type Bare(Type type) =>
        (Nullable.GetUnderlyingType(type) ?? type) is var bare && bare.IsEnum ? Enum.GetUnderlyingType(bare) : bare;

    private static (int Bits, bool Signed)? Whole(Type type) => Type.GetTypeCode(type) switch
    {
        TypeCode.SByte => (8, true),
        TypeCode.Byte => (8, false),
        TypeCode.Int16 => (16, true),
        TypeCode.UInt16 => (16, false),
        TypeCode.Int32 => (32, true),
        TypeCode.UInt32 => (32, false),
        TypeCode.Int64 => (64, true),
        TypeCode.UInt64 => (64, false),
        _ => null,
    };
}
