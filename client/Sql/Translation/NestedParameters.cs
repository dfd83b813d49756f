using System.Collections;
using System.Text.Json.Serialization;

namespace ClusterDb.Client.Sql.Translation;

/// <summary>Encodes a parameter of one of the program's classes for a nested column, as a put would.</summary>
internal static class NestedParameters
{
    /// <summary>Null if the column is not nested, or the value is one that an untyped row takes too.</summary>
    public static NestedValue? Encode(object? value, ColumnSlot slot)
    {
        if (value is null || slot.Codec is not NestedCodec codec || !HasOwnType(value.GetType()))
        {
            return null;
        }

        // A parameter does not bring its declared type, which for a hierarchy is the one that lists the classes.
        var type = (codec.Type == ColumnType.OneOf ? HierarchyOf(value.GetType()) : null) ?? value.GetType();
        var binder =
            new ShapeBinder(why => new(ErrorCode.InvalidValue, $"The parameter does not fit: {why}."), isCompiled: false);
        var stored = new ByteWriter();
        binder.Bind(new(type, ShapeBuilder.OfValue(type), IsNullable: false), slot, type.Display())
            .Value.Write(stored, value, depth: 0);
        try
        {
            var written = new ByteReader(stored.Span);
            codec.CheckValue(ref written);
        }
        catch (MalformedDataException)
        {
            throw slot.Misfit($"a {type.Display()}, which lacks a required member");
        }

        return new(codec, stored.ToArray());
    }

    private static bool HasOwnType(Type type) =>
        type.IsArray ? HasOwnType(type.GetElementType()!)
        : type.IsConstructedGenericType && type.IsAssignableTo(typeof(IEnumerable)) ? type.GenericTypeArguments.Any(HasOwnType)
        : !type.IsOfFramework() && type != typeof(Row);

    private static Type? HierarchyOf(Type type) => type.AndBases().Concat(KeptTypes.Require(type).GetInterfaces())
        .LastOrDefault(level => Annotations.Of<JsonDerivedTypeAttribute>(level).Any());
}
