using System.Collections;
using System.Collections.Concurrent;
using System.Collections.Frozen;
using System.Collections.Immutable;
using System.Diagnostics.CodeAnalysis;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>Finds the collation that does what a comparer, a <see cref="StringComparison"/> or a collection does.</summary>
internal static class Comparers
{
    public static Collation CollationOf(object? way) => Find(way) ?? throw Untranslatable.Because(
        "a node compares without a culture or code of yours. Use Ordinal, OrdinalIgnoreCase or a Collation.");

    /// <summary>How a collection in this process finds its items.</summary>
    public static Collation CollationOfItems(IEnumerable items) =>
        (ComparerOf(items) is { } comparer ? Find(comparer) : MayHideComparer(items) ? null : Collation.Ordinal)
        ?? throw Untranslatable.Because("this collection may compare in its own way. Copy it to an array to compare exactly.");

    /// <summary>How a row's collection finds its items, once it has been read.</summary>
    public static Collation CollationOfItems(CollectionForm form) =>
        (form.Kind == CollectionKind.Derived ? null : Find(form.Comparer))
        ?? throw Untranslatable.Because("this collection may compare in its own way. Use Any with a condition.");

    /// <summary>A term whose exact comparison is the collation's comparison of this one.</summary>
    public static Term Collated(Term term, Collation collation) => term switch
    {
        _ when collation == Collation.Ordinal => term,
        LocalTerm local => LocalTerm.Of(Collated(local.Value, collation)),
        _ => ValueTerm.Of(Collations.Key(ValueTerm.Argument(term), collation), typeof(string)),
    };

    public static object? Collated(object? value, Collation collation) =>
        value is string text ? Collations.KeyOf(text, collation) : value;

    private static Collation? Find(object? way) => way switch
    {
        Collation collation when Enum.IsDefined(collation) => collation,
        null or false or StringComparison.Ordinal => Collation.Ordinal,
        StringComparison.OrdinalIgnoreCase => Collation.IgnoreCase,
        _ when way == StringComparer.OrdinalIgnoreCase => Collation.IgnoreCase,
        _ => way == StringComparer.Ordinal || IsDefault(way.GetType()) ? Collation.Ordinal : null,
    };

    // This namespace has the default comparers, and besides them only those that wrap a delegate or compare references.
    private static bool IsDefault(Type comparer) => comparer.Namespace == typeof(EqualityComparer<>).Namespace
        && !Array.Exists(
            ["Delegate", "Comparison", "Reference"], word => comparer.Name.StartsWith(word, StringComparison.Ordinal));

    [DynamicDependency(nameof(HashSet<>.Comparer), typeof(HashSet<>))]
    [DynamicDependency(nameof(SortedSet<>.Comparer), typeof(SortedSet<>))]
    [DynamicDependency(nameof(FrozenSet<>.Comparer), typeof(FrozenSet<>))]
    [DynamicDependency(nameof(Dictionary<,>.Comparer), typeof(Dictionary<,>))]
    [DynamicDependency(nameof(ConcurrentDictionary<,>.Comparer), typeof(ConcurrentDictionary<,>))]
    [DynamicDependency(nameof(ImmutableHashSet<>.KeyComparer), typeof(ImmutableHashSet<>))]
    [DynamicDependency(nameof(ImmutableHashSet<>.KeyComparer), typeof(ImmutableHashSet<>.Builder))]
    [DynamicDependency(nameof(ImmutableSortedSet<>.KeyComparer), typeof(ImmutableSortedSet<>))]
    [DynamicDependency(nameof(ImmutableSortedSet<>.KeyComparer), typeof(ImmutableSortedSet<>.Builder))]
    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "Those of .NET's sets are kept; see MayHideComparer.")]
    private static object? ComparerOf(IEnumerable items) => items is Array ? null
        : (items.GetType().GetProperty("Comparer") ?? items.GetType().GetProperty("KeyComparer"))?.GetValue(items);

    // A dictionary's keys and a read-only wrapper use a comparer that they do not show, and a trimmer may have removed the
    // property from a user's own set.
    private static bool MayHideComparer(IEnumerable items) =>
        items is IDictionary or IReadOnlySet<string>
        || (items is ICollection<string> and not IList<string> && items.GetType().IsNested
            && items.GetType().Name != "ValueCollection")
        || (KeptTypes.IsTrimmed && items is not IList && !items.GetType().IsOfFramework());
}
