using System.Globalization;
using System.Linq.Expressions;

namespace ClusterDb.Client.Queries.Lambdas;

/// <summary>A column that a lambda reads, with the C# type that it reads it as.</summary>
/// <param name="Part">The expression that reads it.</param>
/// <param name="Position">The column's place in the schema.</param>
/// <param name="Shape">Null if the lambda sees the stored value itself, as with an untyped row.</param>
internal sealed record Operand(Expression Part, int Position, Shape? Shape)
{
    /// <summary>The column's place, if the stored values are in the order of the values that the lambda sees.</summary>
    public int Ordered() => HasStoredOrder(Shape) ? Position : throw NoOrder();

    /// <summary>The column's place, if the lambda sees the stored values themselves, as <c>StartsWith</c> needs.</summary>
    public int Unconverted() => Shape is null or ScalarShape ? Position : throw NoOrder();

    /// <summary>A value that the column is compared with, as the column would hold it.</summary>
    public object? ToStored(object? value, Comparison comparison = Comparison.Equal)
    {
        if (value is null || Shape is null or ScalarShape or { Scalar: null })
        {
            return RowLambda.Plain(value);
        }

        if (Shape.Type == typeof(char) && Shape.Scalar.Type == typeof(string) && IsBuiltIn(Shape))
        {
            // C# compares characters as ints.
            return value is char or (int and >= 0 and <= char.MaxValue)
                && Convert.ToChar(value, CultureInfo.InvariantCulture) is var letter && !char.IsSurrogate(letter)
                ? letter.ToString()
                : throw RowLambda.Untranslatable(Part, "it can be compared only with a character.");
        }

        if (comparison is not (Comparison.Equal or Comparison.NotEqual))
        {
            throw NoOrder();
        }

        if (!HasStoredEquality(Shape))
        {
            throw RowLambda.Untranslatable(Part, $"{Shape.Type.Display()} has an equality of its own.{Hint()}");
        }

        // C# compares enums as their numbers.
        value = Shape.Type.IsEnum && value.GetType().IsPrimitive ? Enum.ToObject(Shape.Type, value) : value;
        return Shape.Type.IsInstanceOfType(value)
            ? Shape.ToScalar(value) ?? throw RowLambda.Untranslatable(Part, "it is compared with a value that cannot be stored.")
            : throw RowLambda.Untranslatable(Part, $"it can be compared only with a {Shape.Type.Display()}.");
    }

    private static bool IsBuiltIn(Shape shape) =>
        shape is ConvertedShape converted && converted.Converter == BuiltInConverters.For(shape.Type);

    private static bool HasStoredOrder(Shape? shape) => shape switch
    {
        TypedIdShape id => !KeptTypes.Require(id.Type).GetInterfaces()
                .Any(each => each.Name.StartsWith(nameof(IComparable), StringComparison.Ordinal))
            && HasStoredOrder(id.Member.Use.Shape),
        ConvertedShape => shape.Type == typeof(char) && IsBuiltIn(shape),
        _ => true,
    };

    /// <summary>
    /// Two URIs are equal whatever their fragments and the case of their hosts. An id around a string often ignores case or white
    /// space, which a few samples show.
    /// </summary>
    private static bool HasStoredEquality(Shape shape) => shape switch
    {
        TypedIdShape id => HasStoredEquality(id.Member.Use.Shape)
            && (id.Member.Use.Type != typeof(string) || (TellsApart(id, "a", "A") && TellsApart(id, "a", " a "))),
        ConvertedShape converted => !IsBuiltIn(converted) || shape.Type == typeof(char),
        _ => true,
    };

    private static bool TellsApart(TypedIdShape id, string a, string b)
    {
        try
        {
            return !Equals(id.FromScalar(a), id.FromScalar(b));
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            return false;
        }
    }

    private string Hint() => Shape is TypedIdShape id ? $" Use its {id.Member.DeclaredName}."
        : Shape?.Type == typeof(Uri) ? $" Use its {nameof(Uri.OriginalString)}."
        : "";

    private ClusterDbException NoOrder() => RowLambda.Untranslatable(
        Part, $"it is stored as another type than {Shape!.Type.Display()}, whose values may be in another order.{Hint()}");
}
