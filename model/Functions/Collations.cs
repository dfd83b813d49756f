using System.Text;

namespace ClusterDb.Model.Functions;

/// <summary>
/// A collation is a function from a string to its key. Keys are compared, ordered and indexed as any string is.
/// </summary>
internal static class Collations
{
    // By the collation's number, from 1.
    private static readonly Function[] Keys =
    [
        TextFunctions.Upper,
        TextFunctions.Mapping(240, "unaccent", () => UnicodeTables.Unaccented),
        TextFunctions.Mapping(241, "fold", () => UnicodeTables.Folded),
    ];

    public static Function[] All => Keys[1..];

    public static Expr Key(Expr text, Collation collation) =>
        MapOf(collation) is null ? text : Keys[(int)collation - 1].Call(text);

    /// <summary>The reverse of <see cref="Key"/>.</summary>
    public static (Expr Text, Collation Collation) Of(Expr key) =>
        key is Call call && Array.IndexOf(Keys, call.Function) is >= 0 and var at
            ? (call.Children[0], (Collation)(at + 1))
            : (key, Collation.Ordinal);

    public static string KeyOf(string text, Collation collation)
    {
        if (MapOf(collation) is not { } map)
        {
            return text;
        }

        var bytes = Encoding.UTF8.GetBytes(text);
        var key = new byte[map.Measure(bytes)];
        map.Apply(bytes, key);
        return Encoding.UTF8.GetString(key);
    }

    public static CodePointMap? MapOf(Collation collation) => collation switch
    {
        Collation.Ordinal => null,
        Collation.IgnoreCase => UnicodeTables.Upper,
        Collation.IgnoreAccents => UnicodeTables.Unaccented,
        Collation.IgnoreCaseAndAccents => UnicodeTables.Folded,
        _ => throw QueryLimits.Invalid($"There is no collation number {(int)collation}."),
    };
}
