using System.Collections.Concurrent;
using System.Collections.Frozen;
using System.Collections.Immutable;
using System.Collections.ObjectModel;
using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Mapping.Collections;

internal sealed class ListAccess<T> : CollectionAccess
{
    public override CollectionBinding Bind(CollectionShape shape, ColumnSlot slot, string subject) =>
        new ListBinding<T>(shape, slot, subject);

    public override object Empty(CollectionForm form) => Build([], form);

    /// <summary>Makes a collection that enumerates these items in this order. A stack enumerates from its top.</summary>
    public static object Build(List<T> items, CollectionForm form) => form.Kind switch
    {
        CollectionKind.List => items,
        CollectionKind.Array => items.ToArray(),
        CollectionKind.Collection => new Collection<T>(items),
        CollectionKind.Observable => new ObservableCollection<T>(items),
        CollectionKind.ReadOnlyList => items.AsReadOnly(),
        CollectionKind.ReadOnlyObservable => new ReadOnlyObservableCollection<T>(new(items)),
        CollectionKind.Linked => new LinkedList<T>(items),
        CollectionKind.Queue => new Queue<T>(items),
        CollectionKind.Stack => new Stack<T>(Enumerable.Reverse(items)),
        CollectionKind.ConcurrentQueue => new ConcurrentQueue<T>(items),
        CollectionKind.ConcurrentStack => new ConcurrentStack<T>(Enumerable.Reverse(items)),
        CollectionKind.ImmutableArray => ImmutableArray.CreateRange(items),
        CollectionKind.ImmutableList => ImmutableList.CreateRange(items),
        CollectionKind.ImmutableQueue => ImmutableQueue.CreateRange(items),
        CollectionKind.ImmutableStack => ImmutableStack.CreateRange(Enumerable.Reverse(items)),
        CollectionKind.Hashed => new HashSet<T>(items, form.Comparer as IEqualityComparer<T>),
        CollectionKind.Sorted => new SortedSet<T>(items, form.Comparer as IComparer<T>),
        CollectionKind.ReadOnlyHashed => new ReadOnlySet<T>(new HashSet<T>(items, form.Comparer as IEqualityComparer<T>)),
        CollectionKind.ImmutableHashed => ImmutableHashSet.CreateRange(form.Comparer as IEqualityComparer<T>, items),
        CollectionKind.ImmutableSorted => ImmutableSortedSet.CreateRange(form.Comparer as IComparer<T>, items),
        CollectionKind.Frozen => items.ToFrozenSet(form.Comparer as IEqualityComparer<T>),
        _ => Filled(NewDerived<T>(form), items),
    };

    protected override object? CustomComparerOf(object collection) => collection switch
    {
        HashSet<T> set => Custom(set.Comparer),
        SortedSet<T> set => CustomOrder(set.Comparer),
        ImmutableHashSet<T> set => Custom(set.KeyComparer),
        ImmutableSortedSet<T> set => CustomOrder(set.KeyComparer),
        FrozenSet<T> set => Custom(set.Comparer),
        ReadOnlySet<T> view => CustomComparerOf(SetBehind(view)),
        _ => null,
    };

    // The property is protected.
    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_Set")]
    private static extern ISet<T> SetBehind(ReadOnlySet<T> view);
}
