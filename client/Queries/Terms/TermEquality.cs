using System.Reflection;

namespace ClusterDb.Client.Queries.Terms;

/// <summary>Compares terms as C# compares the values that they stand for.</summary>
internal static class TermEquality
{
    /// <summary>As an operator does: NaN equals nothing, and null is neither below nor above anything.</summary>
    /// <param name="comparison">The operator.</param>
    /// <param name="left">Its left side.</param>
    /// <param name="right">Its right side.</param>
    /// <param name="userOperator">The operator's method, if a user's type defines it.</param>
    public static Condition Compare(Comparison comparison, Term left, Term right, MethodInfo? userOperator = null)
    {
        if (left is LocalTerm && right is not LocalTerm)
        {
            return Compare(comparison.Mirrored(), right, left, userOperator);
        }

        if (comparison == Comparison.NotEqual)
        {
            return Compare(Comparison.Equal, left, right, userOperator).Not();
        }

        if (right is LocalTerm { Value: null })
        {
            return comparison == Comparison.Equal ? left.IsNull() : Condition.False;
        }

        if (comparison == Comparison.Equal && (HasMembers(left) || HasMembers(right)))
        {
            return userOperator is null || MemberFinder.IsAutomatic(userOperator)
                ? AreEqual(left, right)
                : throw Untranslatable.Because(
                    $"{userOperator.DeclaringType!.Display()} has an operator of its own. Compare its members.");
        }

        var value = ValueTerm.From(left);
        if (comparison == Comparison.Equal)
        {
            StoredValues.RequireEquality(value, userOperator);
        }
        else if (userOperator is not null || !(value.IsPlain || value.IsChar))
        {
            throw value.IsPlain ? Untranslatable.Because("it uses an operator of your own.") : value.Converted();
        }

        if (right is LocalTerm local)
        {
            var stored = StoredValues.ToStored(value, local.Value);
            return value.In(column => ValueSets.Compare(column, comparison, stored));
        }

        var other = ValueTerm.From(right);
        StoredValues.RequireSameForm(value, other);
        return Condition.Compare(comparison, value.Value, other.Value);
    }

    /// <summary>As <c>Equals</c> does: NaN equals NaN, and records are equal if their members are.</summary>
    public static Condition AreEqual(Term left, Term right)
    {
        (left, right) = left is LocalTerm || (right is ObjectTerm && left is not ObjectTerm) ? (right, left) : (left, right);
        if (right is LocalTerm { Value: null } || !HasMembers(left))
        {
            return right is LocalTerm { Value: double.NaN or float.NaN }
                ? IsNaN(left)
                : Condition.Or(Compare(Comparison.Equal, left, right), Condition.And(IsNaN(left), IsNaN(right)));
        }

        var (type, members) = MembersOf(left);
        var (otherType, others) = right is LocalTerm local
            ? (local.Value!.GetType(), new(members.Keys.ToDictionary(name => name, name => LocalValues.Member(local, name))))
            : MembersOf(right);
        if (otherType != type || !others.Keys.ToHashSet().SetEquals(members.Keys))
        {
            throw Untranslatable.Because($"it can be compared only with a {type.Display()} that is made in the same way.");
        }

        var pairs = members.Select(member => AreEqual(member.Value, others[member.Key]));
        return Condition.Or(
            Condition.And(left.IsNull(), right.IsNull()), Condition.And([left.IsNull().Not(), right.IsNull().Not(), .. pairs]));
    }

    /// <summary>As <c>CompareTo</c> does: null is below NaN, and NaN below all else.</summary>
    public static Condition IsBelow(Term left, Term right) => Condition.Or(
        Compare(Comparison.Less, left, right),
        Condition.And(left.IsNull(), right.IsNull().Not()),
        Condition.And(IsNaN(left), right.IsNull().Not(), IsNaN(right).Not()));

    /// <summary>As a list's <c>Contains</c> does.</summary>
    public static Condition IsAmong(Term term, List<object?> values)
    {
        if (HasMembers(term))
        {
            return Condition.Or(values.Select(value => AreEqual(term, LocalTerm.Of(value))));
        }

        var item = ValueTerm.From(term);
        StoredValues.RequireEquality(item);
        return item.In(
            column => KeySet.Union(values.Select(value => ValueSets.Item(column, StoredValues.ToStored(item, value)))));
    }

    public static Condition IsNaN(Term term) => term switch
    {
        LocalTerm { Value: double.NaN or float.NaN } => Condition.True,
        ValueTerm value when Coercion.IsFloat(value.Value.Type) => value.In(ValueSets.NaN),
        _ => Condition.False,
    };

    /// <summary>The values to group by, so that terms are in one group exactly when they are equal.</summary>
    public static IEnumerable<Expr> KeysOf(Term term)
    {
        // A row is the same row wherever a join repeats it, whether its class compares by reference or by members.
        if (term is RowTerm row)
        {
            return row.Key;
        }

        if (HasMembers(term))
        {
            var keys = MembersOf(term).Members.Values.SelectMany(KeysOf);
            return term is ValueTerm ? keys.Prepend(Opaque(term.IsNull())) : keys;
        }

        if (term is LocalTerm local)
        {
            return !local.MayVary ? []
                : throw Untranslatable.Because("it does not depend on the row, yet may differ for each.");
        }

        var value = ValueTerm.From(term);
        StoredValues.RequireEquality(value);
        return value.Value.IsComparable
            ? [Opaque(Casts.WithoutWidening(value.Value))]
            : throw Untranslatable.Because($"'{value.Value}' is {value.Value.Codec.Name}, which cannot be compared as a whole.");
    }

    /// <summary>
    /// A condition as an ordinary value. Conditions are merged and negated when they are used, so a group key that was a
    /// condition could not be found again in what follows the grouping.
    /// </summary>
    public static Expr Opaque(Expr value) =>
        value is Condition condition ? Conditional.Of(condition, Constant.Of(true), Constant.Of(false)) : value;

    private static bool HasMembers(Term term) => term is ObjectTerm or ValueTerm { Binding: ObjectBinding };

    /// <summary>The members that decide an object's equality, in the order in which it has them.</summary>
    private static (Type Type, OrderedDictionary<string, Term> Members) MembersOf(Term term)
    {
        var (type, members) = term switch
        {
            ObjectTerm made => (made.Creation.Type, ObjectMembers.NamesOf(made.Creation).Zip(made.Parts).ToList()),
            ValueTerm { Binding: ObjectBinding { Class: var stored } } value =>
                (stored.Shape.Type, stored.Fields.Select(field => StoredMemberOf(value, stored.Shape, field)).ToList()),
            ValueTerm => throw Untranslatable.Because("it compares an object with a single value. Compare the object's member."),
            _ => throw term.NotAValue(),
        };
        return ObjectMembers.ComparesMembers(type) && members.TrueForAll(each => each.Item1 is not null)
            ? (type, new(members.Select(each => KeyValuePair.Create(each.Item1!, each.Item2))))
            : throw Untranslatable.Because(
                $"{type.Display()} may not compare member by member. Use an anonymous type, or its members.");
    }

    private static (string?, Term) StoredMemberOf(ValueTerm owner, ClassShape shape, MemberBinding field) => (
        shape.Members[field.Member] is { IsQueryable: true, UsesGetter: false } member ? member.DeclaredName : null,
        ValueTerm.Of(MemberRead.Of(owner.Value, field.Slot.Id), field.Field!.Value));
}
