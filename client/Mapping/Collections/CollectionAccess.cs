namespace ClusterDb.Client.Mapping.Collections;

/// <summary>
/// All the code that is generic in the type of a collection's elements. A program that is compiled ahead of time keeps one
/// instantiation of it for each such type, so nothing else in the mapper may be instantiated at run time.
/// </summary>
internal abstract class CollectionAccess
{
    public static CollectionAccess For(Type[] partTypes) =>
        (CollectionAccess)KeptTypes.Instantiate(partTypes.Length == 1 ? typeof(ListAccess<>) : typeof(MapAccess<,>), partTypes);

    public abstract CollectionBinding Bind(CollectionShape shape, ColumnSlot slot, string subject);

    public abstract object Empty(CollectionForm form);

    /// <summary>The form in which reading makes what a class's initializer made.</summary>
    public CollectionForm FormLike(object own, CollectionForm declared)
    {
        // An interface such as IEnumerable<object> is covariant, so the instance may have elements of another type.
        var isAlike = declared.Declared.IsInterface && own.GetType().GenericTypeArguments.SequenceEqual(declared.PartTypes);
        var form = isAlike && CollectionForm.KindOf(own) is { } kind ? declared with { Kind = kind } : declared;
        return form with { Comparer = CustomComparerOf(own) };
    }

    /// <summary>Throws if a collection would not behave the same after it is read back.</summary>
    public void Check(object value, CollectionForm form, string subject)
    {
        if (!form.Declared.IsInterface && value.GetType() != form.Declared
            && !value.GetType().IsOfFramework() && !form.Declared.IsArray)
        {
            throw new ClusterDbException(
                ErrorCode.InvalidValue,
                $"{subject} holds a {value.GetType().Display()}, which would come back as a {form.Declared.Display()}.");
        }

        // A derived collection gets its comparer from its own constructor.
        if (CustomComparerOf(value) is { } comparer
            && !IsSame(comparer, form.Kind == CollectionKind.Derived ? CustomComparerOf(Empty(form)) : form.Comparer))
        {
            throw new ClusterDbException(
                ErrorCode.InvalidValue,
                $"{subject} has a comparer of its own, which cannot be stored. Have the class create the collection with that "
                + "comparer, in an initializer or its constructor.");
        }
    }

    /// <summary>The comparer of a set or dictionary, or null if it has none or one that acts as the default does.</summary>
    protected abstract object? CustomComparerOf(object collection);

    protected static object? Custom<T>(IEqualityComparer<T> comparer) =>
        ReferenceEquals(comparer, EqualityComparer<T>.Default) || ReferenceEquals(comparer, StringComparer.Ordinal)
            ? null
            : comparer;

    protected static object? CustomOrder<T>(IComparer<T> comparer) =>
        ReferenceEquals(comparer, Comparer<T>.Default) ? null : comparer;

    protected static ICollection<T> Filled<T>(ICollection<T> collection, IEnumerable<T> items)
    {
        collection.Clear();
        foreach (var item in items)
        {
            collection.Add(item);
        }

        return collection;
    }

    protected static ICollection<T> NewDerived<T>(CollectionForm form) =>
        (ICollection<T>)MemberFinder.EmptyConstructorOf(form.Declared)!.Invoke(null);

    // Each instance of a class may make a comparer of its own, as with Comparer<T>.Create.
    private static bool IsSame(object comparer, object? own) => comparer.Equals(own) || (comparer.GetType() == own?.GetType()
        && comparer is not StringComparer && comparer.GetType().AndBases().SelectMany(MemberFinder.FieldsOf)
            .All(field => Contents.Equal(field.GetValue(comparer), field.GetValue(own))));
}
