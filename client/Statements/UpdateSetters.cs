using System.Linq.Expressions;
using System.Runtime.CompilerServices;

namespace ClusterDb;

/// <summary>
/// Says what an update sets. Every new value is worked out from the row before the update, and all that is not set stays.
/// </summary>
/// <typeparam name="T">A record, or <see cref="Row"/>.</typeparam>
public sealed class UpdateSetters<T>
{
    private readonly List<Func<SetterBinder, Assignment>> _setters = [];

    private UpdateSetters()
    {
    }

    /// <summary>Sets a column, or a member of a nested value, to what the nodes work out from each row.</summary>
    public UpdateSetters<T> SetProperty<TValue>(Expression<Func<T, TValue>> property, Expression<Func<T, TValue>> value)
    {
        ArgumentNullException.ThrowIfNull(property);
        ArgumentNullException.ThrowIfNull(value);
        return Add(binder => binder.Compute(property, value));
    }

    /// <summary>Sets a column, or a member of a nested value, to the same value in each row.</summary>
    [OverloadResolutionPriority(1)]
    public UpdateSetters<T> SetProperty<TValue>(Expression<Func<T, TValue>> property, TValue value)
    {
        ArgumentNullException.ThrowIfNull(property);

        // Where the property is an object, as in an untyped row, the compiler takes a lambda in a variable for a value.
        return value is Expression<Func<T, TValue>> lambda
            ? Add(binder => binder.Compute(property, lambda))
            : Add(binder => binder.Set(property, value));
    }

    /// <summary>Sets a column by its name, to the same value in each row.</summary>
    public UpdateSetters<T> SetColumn(string column, object? value)
    {
        ArgumentNullException.ThrowIfNull(column);
        return Add(binder => binder.Set(column, value));
    }

    /// <summary>Calls the user's delegate once. What it sets meets the table's columns only when the statement runs.</summary>
    internal static Func<SetterBinder, Assignment>[] Collect(Action<UpdateSetters<T>> setters)
    {
        ArgumentNullException.ThrowIfNull(setters);
        var collected = new UpdateSetters<T>();
        setters(collected);
        return [.. collected._setters];
    }

    private UpdateSetters<T> Add(Func<SetterBinder, Assignment> setter)
    {
        _setters.Add(setter);
        return this;
    }
}
