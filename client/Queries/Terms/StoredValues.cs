using System.CodeDom.Compiler;
using System.Globalization;
using System.Reflection;

namespace ClusterDb.Client.Queries.Terms;

/// <summary>
/// Decides whether comparing stored values gives what comparing the C# values would. A typed id or a converter can have an
/// equality or an order of its own, which a node knows nothing of.
/// </summary>
internal static class StoredValues
{
    /// <summary>The value to order by.</summary>
    public static Expr Ordered(ValueTerm term) =>
        HasStoredOrder(term.Shape) || term.IsChar ? Casts.WithoutWidening(term.Value) : throw term.Converted();

    /// <summary>Throws unless two values are equal exactly when what is stored for them is.</summary>
    /// <param name="term">One of the values.</param>
    /// <param name="equalityOperator">The user's own <c>==</c> or <c>!=</c>, if the lambda calls that.</param>
    public static void RequireEquality(ValueTerm term, MethodInfo? equalityOperator = null)
    {
        if (!term.IsChar && !HasStoredEquality(term.Shape, equalityOperator))
        {
            throw OwnEquality(term.Shape ?? ValueTerm.ShapeOf(term.Value.Codec.ClrType)!);
        }
    }

    /// <summary>
    /// Throws unless two values are stored in the same way, so that they can be compared or stand in for each other.
    /// </summary>
    public static void RequireSameForm(ValueTerm a, ValueTerm b)
    {
        if (!HaveSameForm(a.Shape, b.Shape))
        {
            throw Untranslatable.Because(
                $"'{a.Value}' and '{b.Value}' are stored in different ways.{Hint(a.IsPlain ? b.Shape : a.Shape)}");
        }
    }

    /// <summary>A value that a term is compared with, as the term's column would hold it.</summary>
    public static object? ToStored(ValueTerm term, object? value)
    {
        if (value is null || term.Shape is not { Scalar: not null } shape || term.IsPlain)
        {
            return value switch
            {
                Enum named => Convert.ChangeType(named, named.GetTypeCode(), provider: null),
                char letter => letter.ToString(),
                _ => value,
            };
        }

        if (term.IsChar)
        {
            // C# compares characters as ints.
            return value is char or (int and >= 0 and <= char.MaxValue)
                && Convert.ToChar(value, CultureInfo.InvariantCulture) is var letter && !char.IsSurrogate(letter)
                ? letter.ToString()
                : throw Untranslatable.Because("it can be compared only with a character.");
        }

        // C# compares enums as their numbers.
        value = shape.Type.IsEnum && value.GetType().IsPrimitive ? Enum.ToObject(shape.Type, value) : value;
        var stored = shape.Type.IsInstanceOfType(value)
            ? shape.ToScalar(value) ?? throw Untranslatable.Because("it is compared with a value that cannot be stored.")
            : throw Untranslatable.Because($"it can be compared only with a {shape.Type.Display()}.");
        return Equals(shape.FromScalar(stored), value)
            ? stored
            : throw Untranslatable.Because(
                $"the {shape.Type.Display()} given would not be read back as an equal value once stored.");
    }

    public static string Hint(Shape? shape) => shape is TypedIdShape id ? $" Use its {id.Member.DeclaredName}."
        : shape?.Type == typeof(Uri) ? $" Use its {nameof(Uri.OriginalString)}."
        : "";

    private static Untranslatable OwnEquality(Shape shape) =>
        Untranslatable.Because($"{shape.Type.Display()} has an equality of its own.{Hint(shape)}");

    private static bool IsBuiltIn(ConvertedShape shape) => shape.Converter == BuiltInConverters.For(shape.Type);

    private static bool HaveSameForm(Shape? a, Shape? b) => (a, b) switch
    {
        (null or ScalarShape, null or ScalarShape) => true,
        (ConvertedShape x, ConvertedShape y) => x.Type == y.Type && HaveSameForm(x.Stored, y.Stored)
            && (x.Converter == y.Converter
                || (x.Converter.GetType() == y.Converter.GetType() && x.Converter.GetType().Assembly != typeof(Row).Assembly)),
        _ => a?.GetType() == b?.GetType() && a!.Type == b!.Type,
    };

    private static bool HasStoredOrder(Shape? shape) => shape switch
    {
        TypedIdShape id => !KeptTypes.Require(id.Type).GetInterfaces()
                .Any(each => each.Name.StartsWith(nameof(IComparable), StringComparison.Ordinal))
            && HasStoredOrder(id.Member.Use.Shape),
        _ => shape is not ConvertedShape,
    };

    // A typed id whose equality is written by hand is refused, since a query can use its member instead. A converted value has
    // no such member, and a trimmed program cannot see who wrote a method. There, samples have to show a looser equality.
    private static bool HasStoredEquality(Shape? shape, MethodInfo? equalityOperator) => shape switch
    {
        TypedIdShape id => HasStoredEquality(id.Member.Use.Shape, null)
            && ((ObjectMembers.ComparesMembers(id.Type)
                    && (equalityOperator is null || MemberFinder.IsAutomatic(equalityOperator)))
                || ((KeptTypes.IsTrimmed || id.Type.IsDefined(typeof(GeneratedCodeAttribute)))
                    && TellsSamplesApart(id, equalityOperator))),
        ConvertedShape converted => IsBuiltIn(converted)
            ? shape.Type == typeof(char)
            : shape.Scalar is not null && TellsSamplesApart(shape, equalityOperator),
        _ => equalityOperator is null,
    };

    private static bool TellsSamplesApart(Shape shape, MethodInfo? equalityOperator)
    {
        var codec = shape.Scalar!.Codec;
        object[] samples = codec.Type == ColumnType.String ? ["a", "A", " a ", "a@b.c", "A@b.c", "a@B.c"] : [0, 1, 2, 10, 11, -1];
        var values = samples.Select(codec.Convert).Select(Read).OfType<(object Value, object Copy)>().ToList();
        return values.All(a => AreEqual(a.Value, a.Copy) && values.Count(b => AreEqual(a.Value, b.Value)) == 1);

        // A sample that the type rejects, or stores as something else, is never in the table.
        (object, object)? Read(object? stored)
        {
            try
            {
                return stored is not null && shape.FromScalar(stored) is { } value && stored.Equals(shape.ToScalar(value))
                    ? (value, shape.FromScalar(stored)!)
                    : null;
            }
            catch (Exception error) when (error is not OutOfMemoryException)
            {
                return null;
            }
        }

        bool AreEqual(object a, object b) => equalityOperator is null
            ? a.Equals(b)
            : equalityOperator.Invoke(null, [a, b]) is true == (equalityOperator.Name == "op_Equality");
    }
}
