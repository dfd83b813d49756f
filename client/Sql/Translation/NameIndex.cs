namespace ClusterDb.Client.Sql.Translation;

/// <summary>Finds things by name, in a time that does not depend on how many there are.</summary>
internal sealed class NameIndex<T>
{
    private readonly ILookup<string, T> _exact;
    private readonly ILookup<string, T> _anyCase;

    public NameIndex(IEnumerable<T> items, Func<T, IEnumerable<string>> namesOf)
    {
        (_exact, _anyCase) = (Build(StringComparer.Ordinal), Build(StringComparer.OrdinalIgnoreCase));

        ILookup<string, T> Build(StringComparer comparer) => items
            .SelectMany(item => namesOf(item).Distinct(comparer), (item, name) => (item, name))
            .ToLookup(each => each.name, each => each.item, comparer);
    }

    /// <summary>
    /// The first few items of exactly this name. If there are none, and it has no quotes, those of this name in any case.
    /// </summary>
    public List<T> Find(NameSyntax name, bool mayIgnoreCase = true) =>
        [.. (_exact.Contains(name.Text) || name.IsQuoted || !mayIgnoreCase ? _exact : _anyCase)[name.Text].Take(4)];
}
