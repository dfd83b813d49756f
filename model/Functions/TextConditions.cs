using System.Text;

namespace ClusterDb.Model.Functions;

/// <summary>
/// Tests of strings, which are false where either side is null. A constant prefix becomes a range of values, which an index can
/// serve.
/// </summary>
internal static class TextConditions
{
    private static readonly Function Starts =
        Testing(220, "starts_with", (args, row, to) => to.Words[row] = args[0].Bytes(row).StartsWith(args[1].Bytes(row)) ? 1 : 0);

    private static readonly Function Ends =
        Testing(221, "ends_with", (args, row, to) => to.Words[row] = args[0].Bytes(row).EndsWith(args[1].Bytes(row)) ? 1 : 0);

    private static readonly Function Has =
        Testing(222, "contains", (args, row, to) => to.Words[row] = TextFunctions.Find(args, row) >= 0 ? 1 : 0);

    private static readonly Function[] Likes = [.. Enum.GetValues<Collation>().Select(collation => new LikeFunction(collation))];

    public static Function[] All => [Starts, Ends, Has, .. Likes];

    public static Condition StartsWith(Expr text, Expr part) =>
        part is Constant { Value: { } prefix } && text.Type == part.Type && text.Type is ColumnType.String or ColumnType.Bytes
            ? Condition.In(text, ValueSets.StartsWith(text.Column, prefix))
            : Condition.Holds(Starts.Call(text, part));

    public static Condition EndsWith(Expr text, Expr part) => Condition.Holds(Ends.Call(text, part));

    public static Condition Contains(Expr text, Expr part) => Condition.Holds(Has.Call(text, part));

    /// <summary>SQL's <c>like</c>. Under a collation, <c>_</c> stands for one character of the text's key.</summary>
    public static Condition Like(Expr text, Expr pattern, Expr? escape = null, Collation collation = Collation.Ordinal)
    {
        var key = Collations.Key(text, collation);
        var like = Condition.Holds(Likes[(int)collation].Call(key, pattern, escape ??= Constant.Of("")));
        if ((pattern, escape) is not (Constant { Value: string written }, Constant { Value: string mark }))
        {
            return like;
        }

        var compiled = new ByteWriter();
        if (LikePattern.Compile(
            Encoding.UTF8.GetBytes(written), Encoding.UTF8.GetBytes(mark), Collations.MapOf(collation), compiled,
            new()) is { } fault)
        {
            throw QueryLimits.Invalid(fault);
        }

        var wildcard = FirstWildcard(compiled.Span);
        return compiled.Span switch
        {
            var all when wildcard < 0 => Condition.Compare(Comparison.Equal, key, Text(all)),
            [.. var prefix, LikePattern.AnyText] when wildcard == prefix.Length => StartsWith(key, Text(prefix)),
            [LikePattern.AnyText, .. var suffix] when FirstWildcard(suffix) < 0 => EndsWith(key, Text(suffix)),
            [LikePattern.AnyText, .. var part, LikePattern.AnyText] when FirstWildcard(part) < 0 => Contains(key, Text(part)),
            var all => wildcard == 0 ? like : Condition.And(StartsWith(key, Text(all[..wildcard])), like),
        };
    }

    private static int FirstWildcard(ReadOnlySpan<byte> compiled) =>
        compiled.IndexOfAny(LikePattern.AnyText, LikePattern.AnyCharacter);

    private static Constant Text(ReadOnlySpan<byte> utf8) => Constant.Of(Encoding.UTF8.GetString(utf8));

    private static RowFunction Testing(int id, string name, RowFunction.Step step) =>
        new(id, name, ColumnType.Bool, [ColumnType.String, ColumnType.String], step) { TakesBytes = true };
}
