using System.Collections;
using System.Collections.Concurrent;
using System.Collections.Frozen;
using System.Collections.Immutable;
using System.Collections.ObjectModel;

namespace ClusterDb.Client.Mapping.Collections;

/// <summary>The class of collection that reading makes. A dictionary's kind is that of the set that it resembles.</summary>
internal enum CollectionKind
{
    List,
    Array,
    Collection,
    Observable,
    ReadOnlyList,
    ReadOnlyObservable,
    Linked,
    Queue,
    Stack,
    ConcurrentQueue,
    ConcurrentStack,
    ImmutableArray,
    ImmutableList,
    ImmutableQueue,
    ImmutableStack,
    Hashed,
    Sorted,
    SortedList,
    Ordered,
    Concurrent,
    ReadOnlyHashed,
    ImmutableHashed,
    ImmutableSorted,
    Frozen,

    /// <summary>A user's class that derives from one of .NET's collections and adds no data.</summary>
    Derived,
}

/// <summary>A member's collection type, and what reading makes for it.</summary>
/// <param name="Declared">The member's type.</param>
/// <param name="PartTypes">The type of the elements, or those of the keys and values.</param>
/// <param name="Kind">What reading makes.</param>
/// <param name="Comparer">The comparer that the class gives its own instance, unless that is the default one.</param>
internal sealed record CollectionForm(Type Declared, Type[] PartTypes, CollectionKind Kind, object? Comparer = null)
{
    private static readonly Dictionary<Type, CollectionKind> Kinds = new (CollectionKind Kind, Type[] Types)[]
    {
        (CollectionKind.List, [typeof(List<>), typeof(IList<>), typeof(ICollection<>), typeof(IEnumerable<>)]),
        (CollectionKind.List, [typeof(IReadOnlyList<>), typeof(IReadOnlyCollection<>)]),
        (CollectionKind.Collection, [typeof(Collection<>)]),
        (CollectionKind.Observable, [typeof(ObservableCollection<>)]),
        (CollectionKind.ReadOnlyList, [typeof(ReadOnlyCollection<>)]),
        (CollectionKind.ReadOnlyObservable, [typeof(ReadOnlyObservableCollection<>)]),
        (CollectionKind.Linked, [typeof(LinkedList<>)]),
        (CollectionKind.Queue, [typeof(Queue<>)]),
        (CollectionKind.Stack, [typeof(Stack<>)]),
        (CollectionKind.ConcurrentQueue, [typeof(ConcurrentQueue<>)]),
        (CollectionKind.ConcurrentStack, [typeof(ConcurrentStack<>)]),
        (CollectionKind.ImmutableArray, [typeof(ImmutableArray<>)]),
        (CollectionKind.ImmutableList, [typeof(ImmutableList<>), typeof(IImmutableList<>)]),
        (CollectionKind.ImmutableQueue, [typeof(ImmutableQueue<>), typeof(IImmutableQueue<>)]),
        (CollectionKind.ImmutableStack, [typeof(ImmutableStack<>), typeof(IImmutableStack<>)]),
        (CollectionKind.Hashed, [typeof(HashSet<>), typeof(ISet<>), typeof(IReadOnlySet<>)]),
        (CollectionKind.Hashed, [typeof(Dictionary<,>), typeof(IDictionary<,>), typeof(IReadOnlyDictionary<,>)]),
        (CollectionKind.Sorted, [typeof(SortedSet<>), typeof(SortedDictionary<,>)]),
        (CollectionKind.SortedList, [typeof(SortedList<,>)]),
        (CollectionKind.Ordered, [typeof(OrderedDictionary<,>)]),
        (CollectionKind.Concurrent, [typeof(ConcurrentDictionary<,>)]),
        (CollectionKind.ReadOnlyHashed, [typeof(ReadOnlySet<>), typeof(ReadOnlyDictionary<,>)]),
        (CollectionKind.ImmutableHashed, [typeof(ImmutableHashSet<>), typeof(IImmutableSet<>)]),
        (CollectionKind.ImmutableHashed, [typeof(ImmutableDictionary<,>), typeof(IImmutableDictionary<,>)]),
        (CollectionKind.ImmutableSorted, [typeof(ImmutableSortedSet<>), typeof(ImmutableSortedDictionary<,>)]),
        (CollectionKind.Frozen, [typeof(FrozenSet<>), typeof(FrozenDictionary<,>)]),
    }.SelectMany(each => each.Types.Select(type => (type, each.Kind))).ToDictionary();

    /// <summary>Whether it is a set or a dictionary, or may be one.</summary>
    public bool Compares => Kind >= CollectionKind.Hashed;

    public bool IsSorted => Kind is CollectionKind.Sorted or CollectionKind.SortedList or CollectionKind.ImmutableSorted;

    /// <summary>Null unless the type is a collection that can be stored.</summary>
    public static CollectionForm? Of(Type type)
    {
        if (type.IsSZArray)
        {
            return type.GetElementType() is { IsPointer: false } element ? new(type, [element], CollectionKind.Array) : null;
        }

        if (!type.IsAssignableTo(typeof(IEnumerable))
            || type.AndBases().FirstOrDefault(level => Kinds.ContainsKey(level.Definition())) is not { } known)
        {
            return null;
        }

        var kind = Kinds[known.Definition()];
        return known == type ? new(type, known.GenericTypeArguments, kind)
            : type.IsOfFramework() ? null
            : new(type, known.GenericTypeArguments, Derived(type, kind));
    }

    /// <summary>The kind of an instance, or null if reading cannot make its like.</summary>
    public static CollectionKind? KindOf(object collection) => collection.GetType().AndBases()
        .Select(level => Kinds.TryGetValue(level.Definition(), out var kind) ? kind : (CollectionKind?)null)
        .FirstOrDefault(kind => kind is not null);

    private static CollectionKind Derived(Type type, CollectionKind inherited)
    {
        var own = type.AndBases().TakeWhile(level => !level.IsOfFramework()).ToList();
        if (own.SelectMany(MemberFinder.FieldsOf).FirstOrDefault(each => !ClassRules.IsNoData(each.FieldType))
            is { } field)
        {
            throw Names.Invalid(
                $"{type.Display()} is a collection with data of its own, in its field '{field.Name}', which would be lost. "
                + "Make the collection a member of it, or give it a converter.");
        }

        var canBeFilled = inherited is CollectionKind.List or CollectionKind.Collection or CollectionKind.Observable
            or CollectionKind.Linked or (>= CollectionKind.Hashed and <= CollectionKind.Concurrent);
        return canBeFilled && !type.IsAbstract && MemberFinder.EmptyConstructorOf(type) is not null
            ? CollectionKind.Derived
            : throw Names.Invalid($"The collection {type.Display()} needs a parameterless constructor and Add, or a converter.");
    }
}
