using System.Collections.Concurrent;
using System.Collections.Frozen;
using System.Collections.Immutable;
using System.Collections.ObjectModel;
using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Mapping.Collections;

internal sealed class MapAccess<TKey, TValue> : CollectionAccess
    where TKey : notnull
{
    public override CollectionBinding Bind(CollectionShape shape, ColumnSlot slot, string subject) =>
        new MapBinding<TKey, TValue>(shape, slot, subject);

    public override object Empty(CollectionForm form) => Build([], form);

    /// <summary>Makes a dictionary, and throws <see cref="ArgumentException"/> if it takes two of the keys for one.</summary>
    public static object Build(List<KeyValuePair<TKey, TValue>> pairs, CollectionForm form)
    {
        var (equality, order) = (form.Comparer as IEqualityComparer<TKey>, form.Comparer as IComparer<TKey>);
        return form.Kind switch
        {
            CollectionKind.Hashed => new Dictionary<TKey, TValue>(pairs, equality),
            CollectionKind.Sorted => Filled(new SortedDictionary<TKey, TValue>(order), pairs),
            CollectionKind.SortedList => Filled(new SortedList<TKey, TValue>(order), pairs),
            CollectionKind.Ordered => new OrderedDictionary<TKey, TValue>(pairs, equality),
            CollectionKind.Concurrent => new ConcurrentDictionary<TKey, TValue>(pairs, equality),
            CollectionKind.ReadOnlyHashed => new Dictionary<TKey, TValue>(pairs, equality).AsReadOnly(),
            CollectionKind.ImmutableHashed => ImmutableDictionary.CreateRange(equality, pairs),
            CollectionKind.ImmutableSorted => ImmutableSortedDictionary.CreateRange(order, pairs),
            CollectionKind.Frozen => pairs.ToFrozenDictionary(equality),
            _ => Filled(NewDerived<KeyValuePair<TKey, TValue>>(form), pairs),
        };
    }

    protected override object? CustomComparerOf(object collection) => collection switch
    {
        Dictionary<TKey, TValue> map => Custom(map.Comparer),
        SortedDictionary<TKey, TValue> map => CustomOrder(map.Comparer),
        SortedList<TKey, TValue> map => CustomOrder(map.Comparer),
        OrderedDictionary<TKey, TValue> map => Custom(map.Comparer),
        ConcurrentDictionary<TKey, TValue> map => Custom(map.Comparer),
        ImmutableDictionary<TKey, TValue> map => Custom(map.KeyComparer),
        ImmutableSortedDictionary<TKey, TValue> map => CustomOrder(map.KeyComparer),
        FrozenDictionary<TKey, TValue> map => Custom(map.Comparer),
        ReadOnlyDictionary<TKey, TValue> view => CustomComparerOf(DictionaryBehind(view)),
        _ => null,
    };

    // The property is protected.
    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_Dictionary")]
    private static extern IDictionary<TKey, TValue> DictionaryBehind(ReadOnlyDictionary<TKey, TValue> view);
}
