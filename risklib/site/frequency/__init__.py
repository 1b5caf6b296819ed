"""How often accidents happen: leaks, event trees and fault trees."""
