namespace ClusterDb.Client.Queries.Terms;

/// <summary>An enum's name, as an expression. A node stores only its number.</summary>
internal static class EnumText
{
    /// <summary>The first name that the value has, or else its number.</summary>
    public static Expr Of(Expr value, IEnumerable<KeyValuePair<string, Int128>> names)
    {
        var number = Casts.To(ColumnType.String, value);
        KeyValuePair<string, Int128>[] all = [.. names.DistinctBy(each => each.Value)];
        return all is [] ? number : Conditional.Of(IsAmong(all), NameAmong(all), number);

        Condition IsAmong(KeyValuePair<string, Int128>[] some) => Condition.In(
            value, KeySet.Union(some.Select(each => ValueSets.Item(new("enum", value.Type), (decimal)each.Value))));

        // Halving keeps the expression shallow for an enum of hundreds of names.
        Expr NameAmong(KeyValuePair<string, Int128>[] some) => some is [var only] ? Constant.Of(only.Key) : Conditional.Of(
            IsAmong(some[..(some.Length / 2)]), NameAmong(some[..(some.Length / 2)]), NameAmong(some[(some.Length / 2)..]));
    }
}
